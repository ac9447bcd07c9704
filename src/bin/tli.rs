fn main() -> std::process::ExitCode {
    tlc::tli_main()
}
