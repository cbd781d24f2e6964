//! The program `panther-query`.

fn main() -> std::process::ExitCode {
    panther::tools::query::TOOL.main()
}
