//! Runs the examples of the manual, and compares their output with what it shows.

use crate::support::Sandbox;

/// Each `console` block is one script. `cat` of a `.conf` file shows what to put there.
fn run_examples(page: &str, count: usize) {
    let sandbox = Sandbox::new();
    let blocks: Vec<_> =
        page.split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap()).collect();
    assert_eq!(blocks.len(), count);
    for block in blocks {
        let (mut script, mut shown) =
            (String::from("set -eo pipefail; exec 2>&1; export HOME=$PWD\n"), String::new());
        for example in block.split("\n$ ").skip(1) {
            let (command, output) = example.split_once('\n').unwrap_or((example, ""));
            let output: String = output.lines().map(|line| format!("{line}\n")).collect();
            if let Some(name) = command.strip_prefix("cat ").filter(|name| name.ends_with(".conf"))
            {
                sandbox.write(name, &output);
            }
            script += &format!("{command}\n");
            shown += &output;
        }
        let outcome = sandbox.write("../example", &script).run("bash ../example");
        assert_eq!(
            (outcome.status, &*String::from_utf8_lossy(&outcome.stdout)),
            (0, &*shown),
            "{script}"
        );
    }
}

#[test]
#[ignore = "needs bash and GNU od"]
fn the_worked_example_shows_the_bytes_that_we_write() {
    run_examples(include_str!("../../docs/worked-example.md"), 5);
}

#[test]
#[ignore = "needs bash, GNU tar, parallel, logrotate, zgrep and ripgrep"]
fn the_recipes_of_the_guide_work() {
    run_examples(include_str!("../../docs/guide.md"), 16);
}
