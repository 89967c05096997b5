import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { readHelp } from "../../../harness/suite/coverage/read-help.ts";
import { compare } from "../../support/compare-help.ts";
import { temporaryFolder } from "../../support/project.ts";

const CLICK = `#!/usr/bin/env python3
import click
@click.group()
@click.option("-q", "--quiet", is_flag=True)
def notes(quiet): pass
@notes.group()
def remote(): """remotes"""
@remote.command()
@click.argument("name")
@click.option("--keep/--no-keep")
@click.option("-t", "--tag")
def drop(name, tag, keep):
    """Drop one.

    Name it in one of these commands:

        notes remote drop origin
    """
notes()
`;

const TYPER = `#!/usr/bin/env python3
import typer
notes, remote = typer.Typer(add_completion=False), typer.Typer()
notes.add_typer(remote, name="remote", rich_help_panel="Sharing")
@notes.callback()
def main(quiet: bool = typer.Option(False, "--quiet", "-q")): pass
@remote.command()
def drop(name: str, tag: str = typer.Option(..., "--tag", "-t", rich_help_panel="Marks"), keep: bool = True): pass
notes()
`;

const CLICK_RESULT = {
  calls: ["notes remote drop x -t b --no-keep", "notes remote drop x --quiet"],
  shown: ["remote", "remote drop", "remote drop --keep", "remote drop --tag"],
  missing: ["--quiet"],
  unknown: ["remote drop --quiet"],
};
const PIP = "chmod +x notes && python3 -m pip install --quiet --no-compile --target .";

const oclif = (topicSeparator) => ({
  files: {
    notes: `#!/usr/bin/env node\nrequire("@oclif/core").execute({ dir: __dirname });`,
    "package.json": JSON.stringify({
      name: "notes",
      version: "1.0.0",
      oclif: { bin: "notes", commands: "./commands", topicSeparator },
    }),
    "commands/remote/drop.js": `const { Command, Flags } = require("@oclif/core");
module.exports = class extends Command {
  static flags = { tag: Flags.string({ char: "t" }), keep: Flags.boolean() };
  async run() {}
};`,
  },
  build: "chmod +x notes && npm install --silent --no-audit @oclif/core@4.14.0",
  calls: [`notes remote${topicSeparator}drop -t b --init`],
  shown: ["remote", `remote${topicSeparator}drop`, `remote${topicSeparator}drop --tag`],
  missing: [`remote${topicSeparator}drop --keep`],
  unknown: [`remote${topicSeparator}drop --init`],
});

const CLAP = `use clap::{arg, builder::PossibleValue, Command};
fn main() {
    let drop = Command::new("drop").visible_alias("rm").about("drop one").arg(arg!(<name>))
        .arg(arg!(-t --tag <TAG> "a tag").long_help("A tag.\\n\\n--label was its name.")
            .value_parser([PossibleValue::new("a").help("The first"), PossibleValue::new("b")]));
    Command::new("notes").arg(arg!(-q --quiet "say less").global(true)).arg(arg!(--init "start anew"))
        .subcommand(Command::new("remote").about("remotes").subcommand(drop)).get_matches();
}`;

const COBRA = `package main
import "github.com/spf13/cobra"
func main() {
  root := &cobra.Command{Use: "notes", Long: "Words for commands:\\n  {n}   a number\\n  all   every note"}
  root.CompletionOptions.DisableDefaultCmd = true
  root.PersistentFlags().BoolP("quiet", "q", false, "say less")
  root.Flags().Bool("init", false, "start anew")
  root.AddGroup(&cobra.Group{ID: "share", Title: "Sharing:"})
  remote := &cobra.Command{Use: "remote", Short: "remotes", GroupID: "share"}
  drop := &cobra.Command{Use: "drop NAME", Aliases: []string{"rm"}, Short: "drop one", Run: func(*cobra.Command, []string) {}}
  drop.Flags().StringP("tag", "t", "", "a tag")
  remote.AddCommand(drop)
  root.AddCommand(remote)
  root.Execute()
}`;

const GO_FLAG = `package main
import "flag"
func main() {
  flag.Bool("q", false, "say less")
  flag.String("tag", "", "a \`name\`, or\\n-none for no tag")
  flag.Duration("wait", 0, "how long")
  flag.Parse()
}`;

const GO_BUILD = "go mod tidy && go build -o notes .";
const NESTED = ["notes remote rm x -qt b", "notes remote drop x --init", "notes remote prune"];
const NESTED_RESULT = {
  shown: ["--quiet", "remote", "remote drop", "remote drop --tag"],
  missing: ["--init"],
  unknown: ["remote drop --init", "remote prune"],
};

test.concurrent.for([
  {
    library: "click",
    files: { notes: CLICK },
    build: `${PIP} click==8.4.0`,
    ...CLICK_RESULT,
  },
  {
    library: "rich-click",
    files: { notes: CLICK.replace("import click", "import rich_click as click") },
    build: `${PIP} rich-click==1.9.9`,
    ...CLICK_RESULT,
  },
  { library: "Typer", files: { notes: TYPER }, build: `${PIP} typer==0.29.5`, ...CLICK_RESULT },
  { library: "oclif with spaces", ...oclif(" ") },
  { library: "oclif with colons", ...oclif(":") },
  {
    library: "clap",
    files: {
      "src/main.rs": CLAP,
      "Cargo.toml": `[package]\nname = "notes"\nedition = "2021"\n[profile.dev]\ndebug = false\n[dependencies]
clap = { version = "=4.5.52", default-features = false, features = ["std", "help", "usage"] }`,
    },
    build: "cargo build --quiet --target-dir target && cp target/debug/notes .",
    calls: NESTED,
    choices: ["a", "b"],
    ...NESTED_RESULT,
  },
  {
    library: "cobra",
    files: { "main.go": COBRA, "go.mod": "module notes\nrequire github.com/spf13/cobra v1.10.2\n" },
    build: GO_BUILD,
    calls: NESTED,
    ...NESTED_RESULT,
  },
  {
    library: "Go's flag",
    files: { "main.go": GO_FLAG, "go.mod": "module notes\n" },
    build: GO_BUILD,
    calls: ["notes -q --tag=b", "notes -tags b"],
    shown: ["-q", "-tag"],
    missing: ["-wait"],
    unknown: ["-tags"],
  },
])("the help that $library prints", async ({ files, build, calls, shown, missing, unknown, choices }) => {
  const cwd = temporaryFolder("library");
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  }
  await execa(build, { cwd, shell: true });
  const env = { PATH: `${cwd}:${process.env.PATH}` };
  const help = await readHelp("notes", (command) => execa(command, { cwd, env, shell: true, reject: false }));
  if (choices) expect(help.root.commands[0].commands[0].flags[0].choices).toEqual(choices);
  const blocks = [{ doc: "README.md", commands: calls.map((command) => ({ command, line: 1 })) }];
  const found = compare(help, { programs: { notes: "notes" }, blocks, passed: [] });
  const names = (list) => list.map(({ name }) => name.replace("notes ", ""));
  expect({
    shown: names(found.items.filter(({ status }) => status === "shown")),
    missing: names(found.items.filter(({ status }) => status === "missing")),
    unknown: names(found.unknown),
    notes: found.notes,
  }).toEqual({ shown, missing, unknown, notes: [] });
});
