import "asciinema-player/dist/bundle/asciinema-player.css";
import "./styles/base.css";
import "./styles/overview.css";
import "./styles/task.css";
import "./styles/tutorial.css";
import "./styles/pictures.css";
import { render } from "preact";
import { App } from "./app.tsx";

render(<App />, document.getElementById("app") ?? document.body);
