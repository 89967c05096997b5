#!/usr/bin/env node
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

const HELP = `Usage: notes <command>

  add <text>     Add a note
  list [--all]   List the open notes, or all of them
  done <number>  Mark a note as done
  count          Count the open notes`;

const file = join(homedir(), ".notes.json");
const notes = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : [];
const save = () => writeFileSync(file, JSON.stringify(notes));

function fail(message) {
  console.error(`notes: ${message}`);
  process.exit(1);
}

const commands = {
  add(text) {
    if (!text) fail("say what to note");
    notes.push({ number: notes.length + 1, text, done: false });
    save();
    console.log(`Added note ${notes.length}`);
  },
  list(option) {
    if (option && option !== "--all") fail(`unknown option ${option}. Did you mean --all?`);
    for (const { number, text, done } of notes) {
      if (option || !done) console.log(`${number}. [${done ? "x" : " "}] ${text}`);
    }
  },
  done(number) {
    const note = notes[number - 1] ?? fail(`there is no note ${number}`);
    note.done = true;
    save();
    console.log(`Done: ${note.text}`);
  },
  count() {
    console.log(`${notes.length} open`);
  },
  "--help": () => console.log(HELP),
};

const [name = "--help", argument] = process.argv.slice(2);
if (!Object.hasOwn(commands, name)) fail(`unknown command ${name}`);
commands[name](argument);
