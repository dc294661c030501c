//! From the words of the command line to an action and its plan.

pub mod action;
pub mod args;
pub mod encoding;
pub mod excerpt;
pub mod parse;
pub mod plan;
pub mod request;
pub mod selection;
pub mod suffix;
pub mod tools;
