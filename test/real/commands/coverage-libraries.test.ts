import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { compare } from "../../../harness/suite/coverage/compare.ts";
import { readHelp } from "../../../harness/suite/coverage/read-help.ts";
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
@click.option("-t", "--tag")
@click.option("--keep/--no-keep")
def drop(name, tag, keep):
    """Drop one.

    Name it in one of these commands:

        notes remote drop origin
    """
notes()
`;

const CLAP = `use clap::{arg, Command};
fn main() {
    let drop = Command::new("drop").visible_alias("rm").about("drop one").arg(arg!(<name>))
        .arg(arg!(-t --tag <TAG> "a tag").long_help("A tag.\\n\\n--label was its name."));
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
    build: "chmod +x notes && python3 -m pip install --quiet --target . click==8.4.0",
    calls: ["notes remote drop x -t b --no-keep", "notes remote drop x --quiet"],
    shown: ["remote", "remote drop", "remote drop --tag", "remote drop --keep"],
    missing: ["--quiet"],
    unknown: ["remote drop --quiet"],
  },
  {
    library: "clap",
    files: {
      "src/main.rs": CLAP,
      "Cargo.toml": `[package]\nname = "notes"\nedition = "2021"\n[profile.dev]\ndebug = false\n[dependencies]
clap = { version = "=4.5.52", default-features = false, features = ["std", "help", "usage"] }`,
    },
    build: "cargo build --quiet --target-dir target && cp target/debug/notes .",
    calls: NESTED,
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
])("the help that $library prints", async ({ files, build, calls, shown, missing, unknown }) => {
  const cwd = temporaryFolder("library");
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  }
  await execa(build, { cwd, shell: true });
  const env = { PATH: `${cwd}:${process.env.PATH}` };
  const help = await readHelp("notes", (command) => execa(command, { cwd, env, shell: true, reject: false }));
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
