// A stand-in for the `openshell` CLI. It takes only documented flags, and keeps to the documented limits.
import { parseArgs } from "node:util";
import { enterNamespace, isRunning, startNamespace, stopNamespace } from "./box.ts";
import { recordsIn } from "./records.ts";

const { records: folder, setUp, sshd } = JSON.parse(process.env.OPENSHELL_STAND_IN);
const records = recordsIn(folder);
const [group, verb, ...args] = process.argv.slice(2);
const [text, many, flag] = [{ type: "string" }, { type: "string", multiple: true }, { type: "boolean" }];

function check(condition, message) {
  if (condition) return;
  console.error(`Error: ${message}`);
  process.exit(1);
}

const verbs = {
  async create() {
    const options = { name: text, from: text, cpu: text, memory: text, policy: text, label: many, provider: many };
    const flags = { detach: flag, "no-tty": flag, "no-auto-providers": flag };
    const { values, positionals } = parseArgs({ args, options: { ...options, ...flags }, allowPositionals: true });
    const labels = Object.fromEntries((values.label ?? []).map((pair) => pair.split("=")));
    check(/^[a-z\d][a-z\d-]{0,18}$/.test(values.name), "a name has at most 19 characters");
    check(values.detach, "without --detach, create waits for the main process");
    check(/^\d+([KMG]i?)?$/.test(values.memory ?? "1"), "memory must be a quantity such as 4Gi");
    check(!positionals.some((word) => /[\r\n]/.test(word)), "a command cannot hold a newline");
    check(
      Object.entries(labels)
        .flat()
        .every((part) => /^[\w.-]{1,63}$/.test(part)),
      "a label is not valid",
    );
    const pid = await startNamespace(setUp, positionals, {
      env: { PATH: process.env.PATH, HOME: `${sshd.folder}/home` },
    });
    records.add({ name: values.name, pid, labels });
  },

  "ssh-config"() {
    const { name, pid } = records.all().find((record) => record.name === args[0]) ?? {};
    check(name && isRunning(pid), "sandbox is not ready");
    const proxy = [...enterNamespace(pid), "/usr/sbin/sshd", "-i", "-f", sshd.config].join(" ");
    console.log(`Host openshell-${name}.default\n  ProxyCommand ${proxy}\n${sshd.client}`);
  },

  // One sandbox on each page, so that tests exercise paging.
  list() {
    const { values } = parseArgs({ args, options: { selector: text, output: text, "page-token": text } });
    check(values.output === "json", "the stand-in prints only JSON");
    const [key, value] = values.selector.split("=");
    const found = records.all().filter(({ labels }) => labels[key] === value);
    const at = Number(values["page-token"] ?? 0);
    const sandboxes = found
      .slice(at, at + 1)
      .map(({ name, labels, pid }) => ({ name, labels, phase: isRunning(pid) ? "Ready" : "Completed" }));
    console.log(JSON.stringify({ sandboxes, next_page_token: at + 1 < found.length ? String(at + 1) : "" }));
  },

  delete() {
    for (const { name, pid } of records.all().filter((record) => args.includes(record.name))) {
      stopNamespace(pid);
      records.remove(name);
    }
  },
};

check(group === "sandbox" && verb in verbs, `unrecognized subcommand '${verb}'`);
await verbs[verb]();
