//! The `rzcompress` command.

#[global_allocator]
static ALLOCATOR: rzcompress::cli::MeasuringAllocator = rzcompress::cli::MeasuringAllocator;

fn main() -> std::process::ExitCode {
    rzcompress::cli::run()
}
