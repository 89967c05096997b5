import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { vi } from "vitest";
import { temporaryFolder } from "../project.ts";
import { startNamespace, stopNamespace } from "./box.ts";

/** Keys and a config for sshd, and the lines with which a client trusts it under the name `test-host`. */
export function sshdFiles(...settings) {
  const folder = temporaryFolder("sshd");
  const file = (name) => join(folder, name);
  for (const name of ["host", "id"]) execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", file(name)]);
  for (const path of ["/run/sshd", file("home")]) mkdirSync(path, { recursive: true });
  const lines = [
    ...[`HostKey ${file("host")}`, `AuthorizedKeysFile ${file("id.pub")}`, "PidFile none", "StrictModes no"],
    ...["UsePAM no", "PasswordAuthentication no", "KbdInteractiveAuthentication no", "KexAlgorithms curve25519-sha256"],
    `SetEnv HOME=${file("home")} PATH=${process.env.PATH} ${settings.join(" ")}`,
  ];
  writeFileSync(file("config"), `${lines.join("\n")}\n`);
  writeFileSync(file("known"), `test-host ${readFileSync(file("host.pub"), "utf8")}`);
  const client = [
    ...[`IdentityFile ${file("id")}`, "IdentitiesOnly yes", "IdentityAgent none", "HostKeyAlias test-host"],
    `UserKnownHostsFile ${file("known")}`,
  ];
  return { folder, config: file("config"), client: client.map((line) => `  ${line}\n`).join("") };
}

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

/** A real sshd on loopback, behind a relay whose connections can be cut. `setUp` is as for `startNamespace`. */
export async function startHost(name, setUp) {
  const files = sshdFiles(`HOST_NAME=${name}`);
  const probe = createServer();
  const port = await listening(probe);
  probe.close();
  const pid = await startNamespace(setUp, [
    "/usr/sbin/sshd",
    "-D",
    "-f",
    files.config,
    "-o",
    `ListenAddress=127.0.0.1:${port}`,
  ]);
  await vi.waitFor(async () => {
    const socket = connect(port, "127.0.0.1");
    await once(socket, "data");
    socket.destroy();
  }, 30_000);

  const sockets = new Set();
  const host = {
    connections: 0,
    /** The relay's state: `up` forwards, `down` drops connections, and `silent` accepts them but forwards nothing. */
    state: "up",
    cut(state) {
      host.state = state;
      for (const socket of sockets) state === "silent" ? socket.unpipe().pause() : socket.destroy();
    },
    kill: () => stopNamespace(pid),
    stop() {
      host.cut("down");
      host.kill();
      relay.close();
    },
  };
  const relay = createServer((near) => {
    host.connections += 1;
    if (host.state === "down") return near.destroy();
    const far = connect(port, "127.0.0.1");
    for (const socket of [near, far]) {
      // Tests cut these connections on purpose, so resets are expected.
      sockets.add(socket.on("error", () => undefined));
      socket.on("close", () => host.state !== "silent" && near.destroy() && far.destroy());
    }
    if (host.state === "up") near.pipe(far).pipe(near);
  });
  return Object.assign(host, {
    entry: `Host ${name}\n  HostName 127.0.0.1\n  Port ${await listening(relay)}\n${files.client}`,
  });
}

export function sshConfigFile(...entries) {
  const file = join(temporaryFolder("ssh"), "config");
  writeFileSync(file, entries.join(""));
  return file;
}
