//! What the program says about itself.

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use rzcompress::Method;
use rzcompress::internal::MethodRow;

use crate::cli::flags::{Topic, help};
use crate::cli::personality::Personality;
use crate::cli::report::{Outcome, Status};
use crate::cli::system::stdio;

const ADVICE: &str = "\
For a file that others must open, use -g; for a tree of them, -m zip.
For the smallest file, use -m bwt, and -9 if there is time.
For the most speed, use -g -1, or -m zstd -1 for a smaller file.
";

pub fn run(personality: Personality, topic: Topic) -> Outcome<Status> {
    stdio::print(&text(personality, topic)?)?;
    Ok(Status::Done)
}

fn text(personality: Personality, topic: Topic) -> Result<String> {
    let definition = || help::definition(personality.name);
    let mut bytes = Vec::new();
    Ok(match topic {
        Topic::Help if personality.tool.has_own_help => {
            help::of_other_tool(personality.name, personality.tool.flags)
        }
        // Without headings, the help fits a small screen.
        Topic::ShortHelp => {
            definition().mut_args(|arg| arg.help_heading(None)).render_help().to_string()
        }
        Topic::Help => definition().render_long_help().to_string(),
        Topic::Version => definition().render_version(),
        Topic::License => include_str!("../../../LICENSE").into(),
        Topic::Methods => method_table(),
        Topic::Manual => help::manual(personality.name)?,
        Topic::Completions(shell) => {
            let names = PossibleValuesParser::new(Method::all().map(Method::name));
            let mut command = definition().mut_arg("method", |method| method.value_parser(names));
            clap_complete::generate(shell, &mut command, personality.name, &mut bytes);
            String::from_utf8(bytes)?
        }
    })
}

fn method_table() -> String {
    let line = |name: &str, suffix: &str, flags: &str, summary: &str| {
        format!("{name:18}{suffix:8}{flags:18}{summary}\n")
    };
    let row = |method: Method| {
        let row = MethodRow::of(method);
        let flags = [
            row.levels.as_ref().map(|levels| format!("-{levels}")),
            row.code_widths.as_ref().map(|widths| format!("-b {widths}")),
            row.has_word_size.then(|| "--word-bits".into()),
        ];
        let flags: Vec<_> = flags.into_iter().flatten().collect();
        line(method.name(), method.format().suffix(), &flags.join(", "), method.summary())
    };
    let rows = |for_study| {
        Method::all()
            .filter(|&method| MethodRow::of(method).is_for_study() == for_study)
            .map(row)
            .collect::<String>()
    };
    let heading = line("method", "suffix", "flags", "good for");
    format!("{heading}{}\nFor study:\n{}\n{ADVICE}", rows(false), rows(true))
}
