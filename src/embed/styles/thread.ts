import { type CSSResult, css } from 'lit'

export const threadStyles: CSSResult = css`
  .head { display: flex; flex: none; align-items: center; gap: 0.25em; min-height: 4em; padding-block: 0.4em; padding-inline: 1em 0.5em; border-bottom: 1px solid var(--_line); }
  .titles { flex: 1; min-width: 0; }
  .titles > * { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
  h2 { font-size: 1em; font-weight: 600; }
  .titles p { color: var(--_muted); font-size: 0.875em; }
  .body { position: relative; flex: 1; min-height: 0; }
  .scroller { position: relative; height: 100%; overflow-y: auto; overflow-anchor: none; }
  .stretch { padding: 1em; }
  .stretch > ol { display: grid; grid-template-columns: minmax(0, 1fr); gap: 0.9em; padding: 0; list-style: none; }
  .latest { position: absolute; inset-inline-end: 1em; bottom: 0.75em; display: grid; place-items: center; width: 2.5em; padding: 0; border-color: var(--_edge); border-radius: 50%; }

  .message { display: grid; grid-template-columns: 2.25em minmax(0, 1fr); column-gap: 0.6em; justify-items: start; }
  .message .avatar { grid-row: span 2; margin-top: 0.2em; }
  .byline, .bubble { grid-column: 2; }
  .byline { display: flex; flex-wrap: wrap; align-items: baseline; gap: 0 0.5em; margin: 0 0.25em 0.2em; font-size: 0.875em; font-weight: 600; }
  .byline time { font-size: 0.9em; }
  .bubble {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 0.5em;
    max-width: min(100%, 34em);
    padding: 0.55em 0.85em;
    border: 1px solid transparent;
    border-radius: var(--_radius);
    background: var(--_theirs);
  }
  .theirs .bubble { border-start-start-radius: calc(var(--_radius) / 4); }
  .mine { justify-items: end; }
  .mine .bubble { border-start-end-radius: calc(var(--_radius) / 4); background: var(--_mine); }
  .system { justify-items: center; }
  .system > * { grid-column: 1 / -1; }
  .system .byline { color: var(--_muted); }
  .system .bubble { border-color: var(--_line); background: none; font-size: 0.875em; text-align: center; }
  .private .bubble { border: 1px dashed var(--_edge); background: color-mix(in srgb, #f2b824 13%, var(--_background)); }
  .target .bubble { outline: 2px solid var(--_accent); }
  .new { display: flex; grid-column: 1 / -1; align-items: center; gap: 0.75em; width: 100%; margin-bottom: 0.75em; color: var(--_accent); font-size: 0.8em; font-weight: 600; }
  .new::before, .new::after { content: ""; flex: 1; border-top: 1px solid; opacity: 0.4; }
  .note { color: var(--_muted); font-size: 0.85em; font-style: italic; }

  /* The clip keeps stacked accents off other people's words. */
  .text { overflow: clip; overflow-clip-margin: 0.25em; }
  .text > * + *, .text :is(blockquote, details) > * + * { margin-top: 0.6em; }
  .text :is(ul, ol) { padding-inline-start: 1.5em; }
  .text a { color: var(--_accent); }
  blockquote { padding-inline-start: 0.75em; border-inline-start: 2px solid var(--_edge); color: var(--_muted); }
  pre { font-size: 0.875em; white-space: pre-wrap; }
  details { color: var(--_muted); font-size: 0.9em; }
  summary { width: fit-content; min-height: 24px; cursor: pointer; }
  .files { display: flex; flex-wrap: wrap; align-items: start; gap: 0.5em; }
  .file { max-width: 100%; overflow: hidden; border: 1px solid var(--_line); border-radius: calc(var(--_radius) * 0.7); background: var(--_background); color: var(--_accent); font-size: 0.875em; text-decoration: none; }
  .file:hover { border-color: var(--_edge); }
  .file:focus-visible { outline-offset: 0; }
  .file span { display: block; padding: 0.4em 0.7em; }
  .file small { font-size: 0.9em; }
  /* A fixed size keeps the thread still while pictures load. */
  .file img { display: block; width: 16em; min-width: 100%; max-width: 100%; height: 10em; object-fit: cover; }

  .foot { flex: none; }
  .reply { display: grid; grid-template-columns: auto minmax(0, 1fr) auto; align-items: end; margin: 0.5em 0.75em 0.75em; padding: 0.3em; border: 1px solid var(--_edge); border-radius: var(--_radius); }
  .reply:has(textarea:focus) { outline: 2px solid var(--_accent); outline-offset: -1px; }
  textarea { min-height: 4em; max-height: 10em; padding: 0.5em 0.25em; resize: none; }
  @supports (field-sizing: content) {
    textarea { min-height: 2.5em; field-sizing: content; }
  }
  .attach { position: relative; display: grid; place-items: center; width: 2.5em; height: 2.5em; border-radius: calc(var(--_radius) * 0.7); color: var(--_muted); cursor: pointer; }
  .attach:hover { background: var(--_theirs); }
  .attach:has(:focus-visible) { outline: 2px solid var(--_accent); }
  .primary, .primary:hover { border-color: transparent; background: var(--_accent); color: var(--_on-accent); font-weight: 600; }
  .primary:focus-visible { outline-offset: 2px; }
  .primary[aria-disabled="true"] { background: var(--_theirs); color: var(--_muted); cursor: default; }
  .chips { display: flex; flex-wrap: wrap; grid-column: 1 / -1; gap: 0.3em; max-height: 6em; margin-bottom: 0.3em; padding: 0; overflow-y: auto; list-style: none; }
  .chips li { display: flex; align-items: center; gap: 0.4em; padding-inline-start: 0.7em; border-radius: calc(var(--_radius) * 0.7); background: var(--_theirs); font-size: 0.875em; }
`
