fn main() -> std::process::ExitCode {
    besselwave::cli::main()
}
