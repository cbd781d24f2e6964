//! The program `panther-index`.

fn main() -> std::process::ExitCode {
    panther::tools::index::TOOL.main()
}
