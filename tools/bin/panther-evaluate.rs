//! The program `panther-evaluate`.

fn main() -> std::process::ExitCode {
    panther::tools::evaluate::TOOL.main()
}
