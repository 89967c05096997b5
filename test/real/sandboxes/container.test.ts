import { beforeAll, expect } from "vitest";
import { holdsToTheContract } from "../../support/sandboxes/contract.ts";

const kind = holdsToTheContract("container");

beforeAll(() => {
  kind.whileAtWork = async () => {
    const [{ HostConfig }] = JSON.parse(await kind.podman("inspect", await kind.podman("ps", "--quiet")));
    expect(HostConfig).toMatchObject({ NanoCpus: 1.5e9, Memory: 2 * 2 ** 30, NetworkMode: "none" });
  };
});
