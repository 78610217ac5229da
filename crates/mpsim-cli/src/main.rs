//! The `mpsim` command.

fn main() -> std::process::ExitCode {
    mpsim_cli::run(std::env::args_os()).into()
}
