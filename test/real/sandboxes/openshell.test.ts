import { testSandboxContract } from "../../support/sandboxes/contract.ts";

testSandboxContract("openshell");
