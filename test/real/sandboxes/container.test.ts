import { beforeAll, expect } from "vitest";
import { testSandboxContract } from "../../support/sandboxes/contract.ts";

const kind = testSandboxContract("container");

beforeAll(() => {
  kind.whileAgentsRun = async () => {
    const [{ HostConfig }] = JSON.parse(await kind.podman("inspect", await kind.podman("ps", "--quiet")));
    expect(HostConfig).toMatchObject({ NanoCpus: 1.5e9, Memory: 2 * 2 ** 30, NetworkMode: "none" });
  };
});
