import { type ComponentChildren, h, type JSX } from "preact";
import type { Prose } from "../prose.ts";

type Options = { code?(node: Prose): JSX.Element | undefined; hidesHtml?: boolean };

const TAGS: Record<string, string> = {
  paragraph: "p",
  emphasis: "em",
  strong: "strong",
  delete: "del",
  blockquote: "blockquote",
  listItem: "li",
  tableRow: "tr",
  tableCell: "td",
};

/** Markdown, built as elements. HTML in it stays text, and images are never fetched. */
export function ProseView({ prose, ...options }: { prose: Prose } & Options): JSX.Element {
  return <div class="prose">{build(prose, options)}</div>;
}

function build(node: Prose, options: Options): ComponentChildren {
  const children = node.children?.map((child) => build(child, options));
  switch (node.type) {
    case "heading":
      return h(`h${Math.min(6, (node.depth ?? 1) + 1)}`, null, children);
    case "list":
      return node.ordered ? <ol start={node.start}>{children}</ol> : <ul>{children}</ul>;
    case "table":
      return (
        <table>
          <tbody>{children}</tbody>
        </table>
      );
    case "link":
      return node.url ? (
        <a href={node.url} rel="noreferrer">
          {children}
        </a>
      ) : (
        children
      );
    case "inlineCode":
      return <code>{node.text}</code>;
    case "code":
      return options.code?.(node) ?? <pre class="code">{node.text}</pre>;
    case "html":
      return options.hidesHtml ? node.text?.replace(/<!--[\s\S]*?-->|<[^>]*>/g, "") : node.text;
    case "thematicBreak":
      return <hr />;
    case "break":
      return <br />;
    case "yaml":
    case "toml":
      return null;
    default:
      return Object.hasOwn(TAGS, node.type) ? h(TAGS[node.type] ?? "", null, children) : (children ?? node.text);
  }
}
