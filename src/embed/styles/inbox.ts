import { type CSSResult, css } from 'lit'

export const inboxStyles: CSSResult = css`
  .panes { container-type: inline-size; display: flex; flex: 1; min-height: 0; }
  .side { display: flex; flex: none; flex-direction: column; width: clamp(16em, 36%, 22em); border-inline-end: 1px solid var(--_line); }
  .thread { flex: 1; min-width: 0; outline: 0; }
  conversations-thread { height: 100%; border: 0; border-radius: 0; font-size: 1em; }
  .tools { display: flex; align-items: center; gap: 0.5em; height: 4em; flex: none; padding: 0 0.75em; border-bottom: 1px solid var(--_line); }
  .search-box {
    display: flex;
    flex: 1;
    align-items: center;
    gap: 0.4em;
    min-width: 0;
    height: 2.4em;
    padding: 0 0.6em;
    border-radius: calc(var(--_radius) * 0.7);
    background: var(--_theirs);
  }
  .search-box:focus-within { outline: 2px solid var(--_accent); }
  .search-box .icon { color: var(--_muted); }
  input { width: 100%; padding: 0; }
  .filter { display: flex; align-items: center; gap: 0.4em; min-height: 2.74em; padding: 0 0.7em; font-size: 0.875em; }
  .filter > span { display: contents; }
  .filter[aria-pressed="true"] { border-color: var(--_accent); background: var(--_mine); }
  .rows { flex: 1; overflow-y: auto; }
  ul { padding: 0; list-style: none; }
  .row {
    display: flex;
    gap: 0.7em;
    width: 100%;
    padding: 0.7em 0.75em;
    border: 0;
    border-bottom: 1px solid var(--_line);
    border-radius: 0;
    text-align: start;
  }
  .row[aria-current="true"] { background: var(--_mine); }
  .lines { display: grid; flex: 1; grid-template-columns: minmax(0, 1fr); }
  .line { display: flex; align-items: center; justify-content: space-between; gap: 0.5em; }
  .who, .subject, .preview { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
  .who { font-weight: 600; }
  .subject, .preview, .snippet { font-size: 0.875em; }
  .preview, .snippet { color: var(--_muted); }
  .preview { display: flex; gap: 0.3em; }
  .preview > :first-child:not(:last-child) { flex: none; max-width: 50%; }
  .preview > * { overflow: hidden; text-overflow: ellipsis; }
  .snippet { overflow: hidden; }
  .unread .subject { font-weight: 600; }
  .unread .preview { color: inherit; }
  mark { border-radius: 2px; background: light-dark(#fbe7a1, #5c4a12); color: light-dark(#1e2128, #fff); }
  .badge {
    flex: none;
    min-width: 1.6em;
    padding: 0 0.45em;
    border-radius: 1em;
    background: var(--_accent);
    color: var(--_on-accent);
    font-size: 0.75em;
    font-weight: 600;
    line-height: 1.6;
    text-align: center;
  }
  [dir="rtl"] .back { scale: -1 1; }
  .to-list { margin-inline-start: -0.5em; }
  @container (width >= 40em) {
    .to-list { display: none; }
  }
  @container (width < 40em) {
    .side { width: 100%; border: 0; }
    .open .side, .choose { display: none; }
  }
  @media (forced-colors: active) {
    .row[aria-current="true"], .filter[aria-pressed="true"] { border: 2px solid Highlight; }
    .search-box { border: 1px solid; }
  }
`
