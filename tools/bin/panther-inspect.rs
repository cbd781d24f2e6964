//! The program `panther-inspect`.

fn main() -> std::process::ExitCode {
    panther::tools::inspect::TOOL.main()
}
