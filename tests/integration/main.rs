//! Tests of the library and the command, from the outside.
//!
//! The ones that need system tools are ignored; `.ci/run` installs those and runs them.

mod adapters;
mod bzip2;
mod cli;
mod faults;
mod gzip;
mod manual;
mod methods;
mod read_only;
mod released_api;
mod rzc;
mod seek;
mod support;
mod tar;
mod z;
mod zip;
mod zlib;
mod zstd;
