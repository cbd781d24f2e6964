//! The program `panther-ingest`.

fn main() -> std::process::ExitCode {
    panther::tools::ingest::TOOL.main()
}
