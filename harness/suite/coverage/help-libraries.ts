/** A line that each library prints, and that hand-written help seldom has. Typer and rich-click count as click. */
const LIBRARIES = {
  commander: /--help +(display help for command|output usage information)$/m,
  yargs: /--help +Show help +\[boolean\]$/m,
  argparse: /^usage: [\s\S]*\[-h\][\s\S]*--help\s+show this help message and exit$/m,
  click: /--help(,? +-h)?( +<bool>)? +Show this message and exit\.$/m,
  clap: /-h, --help\s+Prints? help( \(see .*\)| information)?$/m,
  cobra: /-h, --help +help for \S+$/m,
  oclif: /^VERSION\n {2}\S+\/\d.*\n\nUSAGE\n {2}\$ /m,
};

/** These libraries answer `--help` too. Their layout is loose, so it is read as if it were written by hand. */
const LOOSE_LIBRARIES = {
  cacAndSade: /^ *Usage:?\n +\$ [\s\S]*-h, --help +Displays? this message$/m,
  citty: /^USAGE \S[\s\S]*^Use .* <command> --help`? for more information about a command\.$/m,
  clipanion: /^You can also print more details about any of these commands/m,
  kongAndKingpin: /help +Show context-sensitive help/,
  urfave: /^NAME:\n[\s\S]*^USAGE:\n[\s\S]*--help, -h +show help/m,
};

export type Library = keyof typeof LIBRARIES;

/**
 * The library that printed a help text. `above` is that of the parent command's help, which is needed because only
 * oclif's top-level page can be recognised by itself.
 */
export function libraryOf(text: string, above?: Library): Library | undefined {
  if (above === "oclif" && /^USAGE\n {2}\$ /m.test(text)) return above;
  return (Object.keys(LIBRARIES) as Library[]).find((name) => LIBRARIES[name].test(text));
}

export function isFromLooseLibrary(text: string): boolean {
  return Object.values(LOOSE_LIBRARIES).some((pattern) => pattern.test(text));
}
