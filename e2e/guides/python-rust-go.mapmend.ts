import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Test a Python, Rust or Go program", async ({ e2e }) => {
  let block = e2e.cite(`
    git init --quiet greet && cd greet
    printf '# Greet\\n\\n    $ greet Ann\\n    Hello, Ann\\n' > README.md
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ printf '[project]\\nname = "greet"\\ndependencies = ["click"]\\nscripts.greet = "greet:main"\\n' > pyproject.toml
    $ mapmend blocks
    Found tutorials: README.md
    Found bin: greet (...)
    Found setup: ...venv...
    run   README.md:3  greet Ann
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ rm pyproject.toml && mkdir src && echo 'fn main() {}' > src/main.rs
    $ printf '[package]\\nname = "greet"\\n' > Cargo.toml
    $ mapmend blocks
    Found tutorials: README.md
    Found bin: greet (target/debug/greet)
    Found setup: cargo fetch
    Found build: cargo build
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ rm -r Cargo.toml src && printf 'package main\\nfunc main() {}\\n' > main.go
    $ echo 'module example.com/greet' > go.mod
    $ mapmend blocks
    Found tutorials: README.md
    Found bin: greet (.built/greet)
    Found setup: go mod download
    Found build: go build -o .built/greet .
    ...
  `);
  await follow(e2e, block);
});
