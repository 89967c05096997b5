import "asciinema-player/dist/bundle/asciinema-player.css";
import "./page.css";
import { render } from "preact";
import type { ReportData } from "../report-data.ts";
import { Report } from "./report.tsx";

const data: ReportData = JSON.parse(document.getElementById("data")?.textContent ?? "");
render(<Report {...data} />, document.body.appendChild(document.createElement("main")));
