/** The reasons for which a job waits that no amount of waiting will end. */
export const NEVER_STARTS =
  /^(Partition(Time|Node)Limit|PartitionConfig|BadConstraints|Invalid(Account|QOS)|(QOS|Assoc)Max\w*PerJob\w*|(Account|QOS)NotAllowed)$/;

/** The partitions that `sbatch` will be given, by the last flag that names any. */
export function partitionsIn(args: string[]): string[] | undefined {
  const flags = [...args.join(" ").matchAll(/(?:^| )(?:-p ?|--partition[= ])(\S+)/g)];
  return flags.at(-1)?.[1]?.split(",");
}

/** The shortest time limit of these partitions, or of the default one, from `sinfo --format=%P|%l`. In seconds. */
export function timeLimitIn(table: string, partitions: string[] | undefined): number {
  const limits = table.split("\n").map((row) => {
    const [name = "", limit = ""] = row.trim().split("|");
    const isChosen = partitions ? partitions.includes(name.replace(/\*$/, "")) : name.endsWith("*");
    const time = /^(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)$/.exec(limit);
    if (!isChosen || !time) return Infinity;
    const [days = 0, hours = 0, minutes = 0] = time.slice(1).map((part) => Number(part ?? 0));
    return 60 * (minutes + 60 * (hours + 24 * days));
  });
  return Math.min(...limits);
}
