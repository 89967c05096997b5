import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { temporaryFolder } from "../project.ts";

/** The image's only tools. It has no tar, find or grep, to prove that a remote sandbox needs none of them. */
const TOOLS = "bash sh git git-upload-pack env cat cp mkdir mkfifo rm sleep sed head dirname touch ls id";

const MAKE_ROOT = `
  mkdir -p root/{usr/{bin,lib,lib64},etc,root} && mkdir -m 1777 root/tmp && cd root
  for name in bin lib lib64; do ln -s usr/$name $name; done
  for tool in ${TOOLS}; do cp -L "$(PATH=/usr/bin type -P $tool)" usr/bin/; done
  cp -L "$1" usr/bin/node
  for library in $(ldd usr/bin/* | grep -o '/[^ ]*\\.so[^ ]*' | sort -u); do
    mkdir -p ".$(dirname $library)"; cp -L $library .$library
  done
  cp -L /lib/*-linux-gnu/lib{rt,util}.so.1 lib/*-linux-gnu/ # In every glibc, and needed by vitest and the PTY.
  echo root:x:0:0::/root:/bin/bash > etc/passwd
  tar -c . | "\${@:2}" import --quiet --change 'ENV PATH=/usr/bin' - localhost/base:1
  rm -r ../root`;

/** Real podman with runc, a store of its own, and an image made of this machine's files. */
export async function startPodman() {
  const folder = temporaryFolder("podman");
  const command = [
    ...["podman", "--root", join(folder, "store"), "--runroot", join(folder, "run"), "--tmpdir", join(folder, "tmp")],
    ...["--network-config-dir", join(folder, "net"), "--cgroup-manager", "cgroupfs", "--events-backend", "none"],
    ...["--runtime", "runc"],
  ];
  await execa("bash", ["-ec", MAKE_ROOT, "bash", process.execPath, ...command], { cwd: folder });
  const dockerfile = join(temporaryFolder("image"), "Dockerfile");
  writeFileSync(dockerfile, "FROM localhost/base:1\nENV LANG=C.UTF-8\n");
  const podman = async (...args) => (await execa(command[0], [...command.slice(1), ...args])).stdout;
  return {
    command,
    dockerfile,
    podman,
    // Podman's own defaults are above what many machines allow.
    args: ["--ulimit", "nofile=4096:4096", "--ulimit", "nproc=4096:4096"],
    async stop() {
      await podman("rm", "--all", "--force", "--time", "0");
      await execa("umount", [join(folder, "store/overlay")], { reject: false });
    },
  };
}
