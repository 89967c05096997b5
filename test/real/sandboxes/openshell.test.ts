import { holdsToTheContract } from "../../support/sandboxes/contract.ts";

holdsToTheContract("openshell");
