fn main() -> std::process::ExitCode {
    m3ba_gateway::main()
}
