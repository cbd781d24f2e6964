//! The program `panther-match`.

fn main() -> std::process::ExitCode {
    panther::tools::matching::TOOL.main()
}
