//! The program `panther`.

fn main() -> std::process::ExitCode {
    panther::tools::main()
}
