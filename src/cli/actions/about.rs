//! What the program says about itself.

use anyhow::Result;
use clap::builder::PossibleValuesParser;

use crate::cli::flags::args::Args;
use crate::cli::flags::tools::Personality;
use crate::method::{Method, Scale};

const ADVICE: &str = "\
For a file that others must open, use -g; for a tree of them, -m zip.
For the smallest file, use -m bwt, and -9 if there is time.
For the most speed, use -g -1.
";

/// The text that the flags ask for, if they ask for one.
pub fn text(personality: Personality, args: &Args) -> Result<Option<String>> {
    let definition = || Args::definition(personality);
    let mut bytes = Vec::new();
    Ok(Some(match args {
        Args { help: true, .. } if let Some(text) = personality.own_help() => text,
        // Without headings, it fits a small screen.
        Args { short_help: true, .. } => {
            definition().mut_args(|arg| arg.help_heading(None)).render_help().to_string()
        }
        Args { help: true, .. } => definition().render_long_help().to_string(),
        Args { version: true, .. } => definition().render_version(),
        Args { license: true, .. } => include_str!("../../../LICENSE").into(),
        Args { methods: true, .. } => method_table(),
        Args { man: true, .. } => {
            let command =
                definition().mut_arg("files", |files| files.hide(false).help("The inputs"));
            clap_mangen::Man::new(command).render(&mut bytes)?;
            String::from_utf8(bytes)?
        }
        Args { completions: Some(shell), .. } => {
            let names = PossibleValuesParser::new(Method::all().map(Method::name));
            let mut command = definition().mut_arg("method", |method| method.value_parser(names));
            clap_complete::generate(*shell, &mut command, personality.name, &mut bytes);
            String::from_utf8(bytes)?
        }
        _ => return Ok(None),
    }))
}

fn method_table() -> String {
    let line = |name: &str, suffix: &str, flags: &str, summary: &str| {
        format!("{name:18}{suffix:8}{flags:18}{summary}\n")
    };
    let row = |method: Method| {
        let row = method.row();
        let scale =
            |flag, scale: &Scale| format!("{flag}{}..{}", scale.range.start(), scale.range.end());
        let flags = [
            row.levels.as_ref().map(|levels| scale("-", levels)),
            row.code_widths.as_ref().map(|widths| scale("-b ", widths)),
            row.has_word_size.then(|| "--word-bits".into()),
        ];
        let flags: Vec<_> = flags.into_iter().flatten().collect();
        line(method.name(), method.format().suffix(), &flags.join(", "), method.summary())
    };
    let rows = |for_study| {
        Method::all()
            .filter(|method| method.is_for_study() == for_study)
            .map(row)
            .collect::<String>()
    };
    let heading = line("method", "suffix", "flags", "good for");
    format!("{heading}{}\nFor study:\n{}\n{ADVICE}", rows(false), rows(true))
}
