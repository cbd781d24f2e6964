//! The program `panther-generate`.

fn main() -> std::process::ExitCode {
    panther::tools::generate::TOOL.main()
}
