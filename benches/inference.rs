fn main() -> anyhow::Result<()> {
    m3ba_gateway::benchmarks::inference::run()
}
