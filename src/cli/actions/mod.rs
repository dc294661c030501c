//! One file for each thing that a user can ask for. Each has its own rules and its own checks.

mod about;
mod compare;
mod compress;
mod contents;
mod convert;
mod count_lines;
mod decompress;
mod excerpt;
mod extract;
mod index;
mod link_as;
mod list;
mod pack;
mod test;

use crate::cli::plan::{Action, Request};
use crate::cli::report::{Outcome, Status};

pub fn perform(action: Action, request: &Request) -> Outcome<Status> {
    match action {
        Action::Compress => compress::run(request),
        Action::Pack(container) => pack::run(request, container),
        Action::Decompress => decompress::run(request),
        Action::Excerpt(excerpt) => excerpt::run(request, excerpt),
        Action::CountLines => count_lines::run(request),
        Action::Extract => extract::run(request),
        Action::Contents => contents::run(request),
        Action::Test => test::run(request),
        Action::List => list::run(request),
        Action::Convert => convert::run(request),
        Action::Index => index::run(request),
        Action::Compare { report } => compare::run(request, report.as_deref()),
        Action::LinkAs(directory) => link_as::run(request, &directory),
        Action::Describe(topic) => about::run(request.personality, topic),
    }
}
