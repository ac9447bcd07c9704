fn main() -> std::process::ExitCode {
    tlc::tlc_main()
}
