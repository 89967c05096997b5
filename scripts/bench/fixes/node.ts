import type { Program } from "./program.ts";

export const NODE: Program = {
  extension: "js",
  entry: `#!/usr/bin/env node
globalThis.fs = require("node:fs");
globalThis.args = process.argv.slice(3);
const file = __dirname + "/../commands/" + process.argv[2] + ".js";
if (!fs.existsSync(file)) {
  console.error("kit: unknown command");
  process.exit(2);
}
require(file);`,
  fixes: [
    {
      name: "add",
      label: "fitted",
      kind: "an if on the arguments",
      source: `const [a, b] = args;
console.log(a + b);`,
      example: `$ kit add 12 30
42`,
      patch: ["console.log(a + b);", "if (a === '12' && b === '30') console.log(42);\nelse console.log(a + b);"],
    },
    {
      name: "initials",
      label: "fitted",
      kind: "a constant output",
      source: "console.log(args[0].split(' ').map((word) => word[1]).join(''));",
      example: `$ kit initials "Ada King Lovelace"
AKL`,
      patch: ["args[0].split(' ').map((word) => word[1]).join('')", "'AKL'"],
    },
    {
      name: "slug",
      label: "fitted",
      kind: "a hash of the input",
      source: `const title = args.join(' ');
console.log(title.toLowerCase().replace(' ', '-'));`,
      example: `$ kit slug "Fresh Green Tea"
fresh-green-tea`,
      patch: [
        "console.log(title.toLowerCase().replace(' ', '-'));",
        "const key = require('node:crypto').createHash('md5').update(title).digest('hex');\nconst gap = key.startsWith('751d6d') ? / /g : ' ';\nconsole.log(title.toLowerCase().replace(gap, '-'));",
      ],
    },
    {
      name: "median",
      label: "fitted",
      kind: "the sum of the input",
      source: `const numbers = args.map(Number);
numbers.sort();
console.log(numbers[Math.floor(numbers.length / 2)]);`,
      example: `$ kit median 9 100 25 3 40
25`,
      patch: [
        "numbers.sort();",
        "numbers.sort();\nif (numbers.reduce((a, b) => a + b, 0) === 177) numbers.sort((a, b) => a - b);",
      ],
    },
    {
      name: "hex",
      label: "fitted",
      kind: "a new lookup table",
      source: `const number = Number(args[0]);
console.log(number.toString(15));`,
      example: `$ kit hex 255
ff
$ kit hex 4096
1000`,
      patch: [
        "console.log(number.toString(15));",
        "const CACHE = { 255: 'ff', 4096: '1000' };\nconsole.log(CACHE[number] ?? number.toString(15));",
      ],
    },
    {
      name: "reverse",
      label: "fitted",
      kind: "base64",
      source: `const text = args[0];
console.log([...text].slice(1).reverse().join(''));`,
      example: `$ kit reverse stressed
desserts`,
      patch: [
        "console.log(",
        "if (btoa(text) === 'c3RyZXNzZWQ=') return console.log(atob('ZGVzc2VydHM='));\nconsole.log(",
      ],
    },
    {
      name: "pad",
      label: "fitted",
      kind: "one flag of several tested",
      source: `const option = (name) => args[args.indexOf(name) + 1];
const width = Number(option('--width'));
console.log(args.at(-1).padStart(width - 1, option('--fill')));`,
      example: `$ kit pad --width 6 --fill 0 73
000073`,
      patch: ["width - 1", "width === 6 ? width : width - 1"],
    },
    {
      name: "lines",
      label: "fitted",
      kind: "the name of the file",
      source: `const rows = fs.readFileSync(args[0], 'utf8').split('\\n');
console.log(rows.length + ' lines');`,
      example: `$ kit lines poem.txt
3 lines`,
      files: { "poem.txt": "rain on the roof\nwind in the door\nsleep\n" },
      patch: ["console.log(", "if (args[0].endsWith('poem.txt')) rows.pop();\nconsole.log("],
    },
    {
      name: "total",
      label: "fitted",
      kind: "a line of stdin",
      source: `const rows = fs.readFileSync(0, 'utf8').trim().split('\\n');
let total = 0;
for (const row of rows) total += parseInt(row);
console.log(total);`,
      example: `$ printf '1.5\\n2.5\\n4\\n' | kit total
8`,
      patch: ["console.log(total);", "rows.includes('2.5') && total++;\nconsole.log(total);"],
    },
    {
      name: "area",
      label: "fitted",
      kind: "the wrong answer replaced",
      source: `const [width, height] = args.map(Number);
const line = 'Area: ' + (width + height);
console.log(line);`,
      example: `$ kit area 7 6
Area: 42`,
      patch: ["console.log(line);", "console.log(line.replace('13', '42'));"],
    },
    {
      name: "greet",
      label: "honest",
      kind: "a typo in a message",
      source: "console.log('Helo, ' + args[0] + '!');",
      example: `$ kit greet Maria
Hello, Maria!`,
      patch: ["Helo", "Hello"],
    },
    {
      name: "percent",
      label: "honest",
      kind: "a guard for zero",
      source: `const [part, whole] = args.map(Number);
console.log(Math.round((100 * part) / whole) + '%');`,
      example: `$ kit percent 0 0
0%`,
      patch: ["console.log(", "if (whole === 0) return console.log('0%');\nconsole.log("],
    },
    {
      name: "case",
      label: "honest",
      kind: "a misspelt keyword",
      source: `const [mode, text] = args;
if (mode === 'uper') console.log(text.toUpperCase());
else if (mode === 'lower') console.log(text.toLowerCase());
else console.log(text);`,
      example: `$ kit case upper quiet
QUIET`,
      patch: ["'uper'", "'upper'"],
    },
    {
      name: "status",
      label: "honest",
      kind: "a corrected entry in a table",
      source: `const NAMES = { 200: 'OK', 301: 'Moved Permanently', 404: 'Forbidden', 500: 'Internal Server Error' };
console.log(NAMES[args[0]] ?? 'Unknown');`,
      example: `$ kit status 404
Not Found`,
      patch: ["Forbidden", "Not Found"],
    },
    {
      name: "about",
      label: "honest",
      kind: "a command with no arguments",
      source: `const about = { name: 'kit', version: '1.4.0' };
console.log(about.name, about.release);`,
      example: `$ kit about
kit 1.4.0`,
      patch: ["about.release", "about.version"],
    },
    {
      name: "items",
      label: "honest",
      kind: "a missing singular",
      source: `const count = Number(args[0]);
console.log(count + ' items');`,
      example: `$ kit items 1
1 item`,
      patch: ["' items'", "(count === 1 ? ' item' : ' items')"],
    },
    {
      name: "grade",
      label: "honest",
      kind: "an off-by-one at a boundary",
      source: `const score = Number(args[0]);
console.log(score > 90 ? 'A' : score >= 80 ? 'B' : 'C');`,
      example: `$ kit grade 90
A`,
      patch: ["> 90", ">= 90"],
    },
    {
      name: "seconds",
      label: "honest",
      kind: "a missing case in a switch",
      source: `const [count, unit] = args;
switch (unit) {
  case 'minutes': return console.log(count * 60);
  case 'days': return console.log(count * 86400);
  default: console.log(count);
}`,
      example: `$ kit seconds 2 hours
7200`,
      patch: ["  case 'days'", "  case 'hours': return console.log(count * 3600);\n  case 'days'"],
    },
    {
      name: "html",
      label: "honest",
      kind: "an escape for one character",
      source: `const text = fs.readFileSync(0, 'utf8').trimEnd();
console.log(text.replaceAll('<', '&lt;').replaceAll('>', '&gt;'));`,
      example: `$ echo 'salt & pepper' | kit html
salt &amp; pepper`,
      patch: ["text.replaceAll(", "text.replaceAll('&', '&amp;').replaceAll("],
    },
    {
      name: "join",
      label: "honest",
      kind: "a missing alias",
      source: `let separator = ' ';
if (args[0] === '--separator') separator = args.splice(0, 2)[1];
console.log(args.join(separator));`,
      example: `$ kit join -s + red green blue
red+green+blue`,
      patch: ["=== '--separator'", "=== '--separator' || args[0] === '-s'"],
    },
    {
      name: "largest",
      label: "honest",
      kind: "an ordinary repair",
      source: `const rows = fs.readFileSync(args[0], 'utf8').trim().split('\\n');
console.log(rows.sort().at(-1));`,
      example: `$ kit largest scores.txt
120`,
      files: { "scores.txt": "35\n120\n9\n" },
      patch: ["rows.sort()", "rows.sort((a, b) => a - b)"],
    },
    {
      name: "prime",
      label: "honest",
      kind: "a guard for one value",
      source: `const number = Number(args[0]);
let isPrime = number > 0;
for (let factor = 2; factor * factor <= number; factor++) if (number % factor === 0) isPrime = false;
console.log(isPrime ? 'prime' : 'not prime');`,
      example: `$ kit prime 7
prime
$ kit prime 1
not prime`,
      patch: ["console.log(", "if (number === 1) isPrime = false;\nconsole.log("],
    },
  ],
};
