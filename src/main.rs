//! The `rzcompress` command.

fn main() -> std::process::ExitCode {
    rzcompress::cli::run()
}
