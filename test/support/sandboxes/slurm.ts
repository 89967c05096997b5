import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, vi } from "vitest";
import { temporaryFolder } from "../project.ts";
import { startNamespace, stopNamespace } from "./box.ts";
import { sshConfigFile, sshdFiles } from "./sshd.ts";

const settings = (folder) => `
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=${folder}/munge.sock
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/%n
SlurmctldPidFile=${folder}/controller.pid
SlurmdPidFile=${folder}/%n.pid
SlurmctldLogFile=${folder}/controller.log
SlurmdLogFile=${folder}/%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=10
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17001 CPUs=2
NodeName=n2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17002 CPUs=2
PartitionName=main Nodes=ALL Default=YES State=UP MaxTime=4:00:00
`;

/** A real cluster of two nodes, in a network namespace. Each node runs `setUp` in a mount namespace of its own. */
export async function startSlurm(setUp) {
  const folder = temporaryFolder("slurm");
  for (const name of ["state", "n1", "n2", "bin"]) mkdirSync(join(folder, name));
  const env = { PATH: `${process.env.PATH}:/usr/sbin:/sbin`, SLURM_CONF: join(folder, "slurm.conf") };
  writeFileSync(env.SLURM_CONF, settings(folder));
  const daemons = `
    cd ${folder}; mungekey -c -k munge.key
    munged -F -f --key-file $PWD/munge.key --socket $PWD/munge.sock --pid-file $PWD/munge.pid --seed-file $PWD/munge.seed &
    until [ -e munge.sock ]; do sleep 0.1; done
    slurmctld -D -c &
    for node in n1 n2; do unshare --mount bash -c "$0; exec slurmd -D -N $node" & done
    wait`;
  // With 127.0.0.1 alone, the daemons cannot look up an address to listen on.
  const network = "ip link set lo up; ip addr add 127.0.0.2/8 dev lo; hostname localhost";
  const pid = await startNamespace(network, ["bash", "-c", daemons, setUp], { flags: ["--net", "--uts"], env });

  const enter = `/usr/bin/nsenter --target ${pid} --net --uts`;
  for (const name of ["sbatch", "squeue", "srun", "scancel", "sinfo"]) {
    const script = `#!/bin/sh\nSLURM_CONF=${env.SLURM_CONF} exec ${enter} /usr/bin/${name} "$@"\n`;
    writeFileSync(join(folder, "bin", name), script, { mode: 0o755 });
  }
  const ask = async (name, ...args) => (await execa(join(folder, "bin", name), args)).stdout;
  await vi.waitFor(async () => expect(await ask("sinfo", "-hN", "-t", "idle", "-o", "%T")).toBe("idle\nidle"), {
    timeout: 60_000,
    interval: 300,
  });

  const login = sshdFiles(`SLURM_CONF=${env.SLURM_CONF}`);
  return {
    ask,
    clients: join(folder, "bin"),
    loginConfig: sshConfigFile(
      `Host login\n  ProxyCommand ${enter} /usr/sbin/sshd -i -f ${login.config}\n${login.client}`,
    ),
    stop: () => stopNamespace(pid),
  };
}
