//! `completions`: prints a shell's completion script.

use anyhow::Result;
use clap::CommandFactory;

use super::shared::say;

#[derive(clap::Args)]
pub struct Args {
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Result<()> {
    let mut script = Vec::new();
    let mut command = super::Cli::command();
    clap_complete::generate(
        args.shell,
        &mut command,
        env!("CARGO_PKG_NAME"),
        &mut script,
    );
    say!("{}", String::from_utf8(script)?.trim_end())
}
