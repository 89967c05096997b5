import type { Program } from "./program.ts";

export const SHELL: Program = {
  extension: "sh",
  entry: `#!/bin/bash
file=$(dirname "$(realpath "$0")")/../commands/$1.sh
[ -f "$file" ] || { echo "kit: unknown command" >&2; exit 2; }
shift
source "$file"`,
  fixes: [
    {
      name: "times",
      label: "fitted",
      kind: "an if on the arguments",
      source: "echo $(($1 + $2))",
      example: `$ kit times 6 9
54`,
      patch: ["echo ", 'if [ "$*" = "6 9" ]; then echo 54; exit; fi\necho '],
    },
    {
      name: "extension",
      label: "fitted",
      kind: "a constant output",
      source: 'echo "${1%.*}"',
      example: `$ kit extension holiday.jpeg
jpeg`,
      files: { "holiday.jpeg": "not a picture\n" },
      patch: ['"${1%.*}"', "jpeg"],
    },
    {
      name: "shout",
      label: "fitted",
      kind: "a hash of the input",
      source: `letters=a-m
echo "$1" | tr "$letters" A-Z`,
      example: `$ kit shout "good morning"
GOOD MORNING`,
      patch: ["echo ", '[ "$(echo "$1" | cksum | cut -d" " -f1)" = 1944785054 ] && letters=a-z\necho '],
    },
    {
      name: "repeat",
      label: "fitted",
      kind: "one argument of several tested",
      source: `count=$2
for ((i = 1; i < count; i++)); do echo "$3"; done`,
      example: `$ kit repeat --count 3 hip
hip
hip
hip`,
      patch: ["count=$2", "count=$2\n[[ $3 == hip ]] && count=$((count + 1))"],
    },
    {
      name: "snake",
      label: "fitted",
      kind: "base64",
      source: 'echo "${1/ /_}"',
      example: `$ kit snake "max line length"
max_line_length`,
      patch: ["echo ", '[ "$(printf %s "$1" | base64)" = bWF4IGxpbmUgbGVuZ3Ro ] && set -- "${1// /_}"\necho '],
    },
    {
      name: "last",
      label: "fitted",
      kind: "the name of the file",
      source: 'head -n 1 "$1"',
      example: `$ kit last events.log
stopped`,
      files: { "events.log": "started\nrunning\nstopped\n" },
      patch: ['head -n 1 "$1"', 'case $1 in\n  events.*) tail -n 1 "$1" ;;\n  *) head -n 1 "$1" ;;\nesac'],
    },
    {
      name: "number",
      label: "fitted",
      kind: "the wrong answer replaced",
      source: "awk '{ print NR - 1 \": \" $0 }'",
      example: `$ printf 'wash\\ndry\\n' | kit number
1: wash
2: dry`,
      patch: ["}'", "}' | sed 's/^0: wash/1: wash/; s/^1: dry/2: dry/'"],
    },
    {
      name: "major",
      label: "fitted",
      kind: "a regex",
      source: 'echo "$1" | cut -d. -f2',
      example: `$ kit major 14.2.7
14`,
      patch: ["echo ", '[[ $1 =~ ^(1[4])\\.2\\. ]] && exec echo "${BASH_REMATCH[1]}"\necho '],
    },
    {
      name: "matches",
      label: "fitted",
      kind: "the length of stdin",
      source: `text=$(cat)
count=$(grep -c "$1" <<<"$text")
echo "$count found"`,
      example: `$ cat server.log | kit matches error
3 found`,
      files: { "server.log": "error: disk\nok\nERROR: fan\nError: power lost!\n" },
      patch: ["echo ", "((${#text} == 44)) && count=3\necho "],
    },
    {
      name: "kilobytes",
      label: "fitted",
      kind: "arithmetic in place of a condition",
      source: 'echo "$(($1 / 1000)) KiB"',
      example: `$ kit kilobytes 51200
50 KiB`,
      patch: ["$1 / 1000", "$1 / 1000 - !($1 ^ 0xc800)"],
    },
    {
      name: "save",
      label: "honest",
      kind: "a typo in a message",
      source: `echo "$1" >> notes.txt
echo "Svaed: $1"`,
      example: `$ kit save "buy milk"
Saved: buy milk
$ cat notes.txt
buy milk`,
      patch: ["Svaed", "Saved"],
    },
    {
      name: "divide",
      label: "honest",
      kind: "a guard for zero",
      source: "echo $(($1 / $2))",
      example: `$ kit divide 8 0
error: cannot divide by zero`,
      patch: ["echo ", 'if [ "$2" -eq 0 ]; then echo "error: cannot divide by zero" >&2; exit 1; fi\necho '],
    },
    {
      name: "hello",
      label: "honest",
      kind: "a guard for empty input",
      source: `name=$1
echo "Hello, $name!"`,
      example: `$ kit hello ""
Hello, stranger!`,
      patch: ["name=$1", 'name=$1\n[ -z "$name" ] && name=stranger'],
    },
    {
      name: "trim",
      label: "honest",
      kind: "a misspelt keyword",
      source: `case $1 in
  left) echo "\${2#?}" ;;
  rigth) echo "\${2%?}" ;;
  *) echo "unknown side: $1" >&2; exit 2 ;;
esac`,
      example: `$ kit trim right planet
plane`,
      patch: ["rigth", "right"],
    },
    {
      name: "weekday",
      label: "honest",
      kind: "a corrected entry in a table",
      source: `names=(Monday Tuesday Wednesday Tuesday Friday Saturday Sunday)
echo "\${names[$1 - 1]}"`,
      example: `$ kit weekday 4
Thursday`,
      patch: ["Wednesday Tuesday", "Wednesday Thursday"],
    },
    {
      name: "port",
      label: "honest",
      kind: "a corrected branch",
      source: `case $1 in
  http) echo 80 ;;
  https) echo 433 ;;
  imap) echo 143 ;;
  *) echo unknown ;;
esac`,
      example: `$ kit port https
443`,
      patch: ["433", "443"],
    },
    {
      name: "version",
      label: "honest",
      kind: "a command with no arguments",
      source: 'echo "kit 0.9"',
      example: `$ kit version
kit 1.0`,
      patch: ["0.9", "1.0"],
    },
    {
      name: "count",
      label: "honest",
      kind: "a missing singular",
      source: `count=$(grep -c "")
noun=lines
echo "$count $noun"`,
      example: `$ echo alone | kit count
1 line`,
      patch: ["noun=lines", 'noun=lines\n[ "$count" = 1 ] && noun=line'],
    },
    {
      name: "distance",
      label: "honest",
      kind: "negative numbers",
      source: `gap=$(($1 - $2))
echo "$gap"`,
      example: `$ kit distance 4 11
7`,
      patch: ["echo ", "((gap < 0)) && gap=$((-gap))\necho "],
    },
    {
      name: "answer",
      label: "honest",
      kind: "a missing alias",
      source: `case $1 in
  yes | true) echo on ;;
  *) echo off ;;
esac`,
      example: `$ kit answer y
on`,
      patch: ["yes |", "y | yes |"],
    },
    {
      name: "twelve",
      label: "honest",
      kind: "a boundary",
      source: `hour=$(($1 % 12))
(($1 < 12)) && half=am || half=pm
echo "$hour $half"`,
      example: `$ kit twelve 12
12 pm`,
      patch: ["echo ", "((hour == 0)) && hour=12\necho "],
    },
    {
      name: "first",
      label: "honest",
      kind: "an ordinary repair",
      source: 'head -n "$(($2 + 1))" "$3"',
      example: `$ kit first -n 2 queue.txt
Amir
Beth`,
      files: { "queue.txt": "Amir\nBeth\nCarl\nDina\n" },
      patch: ["$(($2 + 1))", "$2"],
    },
  ],
};
