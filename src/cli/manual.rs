//! `tlc completions` and `tlc man`, both made from the definition of the command line.

use clap::CommandFactory;
use clap_complete::Shell;

use super::interpret::Tli;
use super::{Result, Tlc, terminal};

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Tool {
    #[default]
    Tlc,
    Tli,
}

impl Tool {
    fn definition(self) -> clap::Command {
        match self {
            Tool::Tlc => Tlc::command(),
            Tool::Tli => Tli::command(),
        }
    }
}

/// Print a script that completes commands in a shell
#[derive(clap::Args)]
pub(super) struct Completions {
    /// The shell
    shell: Shell,
    /// The command to complete
    #[arg(value_enum, default_value_t)]
    tool: Tool,
}

impl Completions {
    pub fn execute(self) -> Result {
        let mut definition = self.tool.definition();
        let (name, mut script) = (definition.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut definition, name, &mut script);
        terminal::print_bytes(&script)
    }
}

/// Print the manual page
#[derive(clap::Args)]
pub(super) struct Man {
    /// The command to describe
    #[arg(value_enum, default_value_t)]
    tool: Tool,
}

impl Man {
    pub fn execute(self) -> Result {
        terminal::print_bytes(&page(self.tool.definition()).expect("memory takes every write"))
    }
}

/// One page, with a section for each subcommand.
fn page(definition: clap::Command) -> std::io::Result<Vec<u8>> {
    let mut definition = definition.disable_help_subcommand(true);
    definition.build();
    let mut page = Vec::new();
    let main = clap_mangen::Man::new(definition.clone());
    main.render_title(&mut page)?;
    main.render_name_section(&mut page)?;
    main.render_synopsis_section(&mut page)?;
    main.render_options_section(&mut page)?;
    for command in definition.get_subcommands().filter(|command| !command.is_hide_set()) {
        let (man, mut part) = (clap_mangen::Man::new(command.clone()), Vec::new());
        man.render_description_section(&mut part)?;
        man.render_synopsis_section(&mut part)?;
        man.render_options_section(&mut part)?;
        let title = format!("{} {}", definition.get_name(), command.get_name()).to_uppercase();
        let body = String::from_utf8_lossy(&part).replace("\n.SH ", "\n.SS ");
        page.extend(format!(".SH \"{title}\"\n{body}").bytes());
    }
    main.render_extra_section(&mut page)?;
    main.render_version_section(&mut page)?;
    Ok(page)
}
