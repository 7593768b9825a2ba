import { type CSSResult, css } from 'lit'

/** The colours follow the page's `color-scheme`, so a page with no dark look gets no dark inbox. */
export const baseStyles: CSSResult = css`
  :host {
    --_background: var(--conversations-background, light-dark(#fff, #1d2026));
    --_text: var(--conversations-text, light-dark(#1e2128, #e9eaed));
    --_muted: var(--conversations-muted, light-dark(#595d67, #a9afba));
    --_line: var(--conversations-border, light-dark(#e2dfd8, #353a44));
    --_accent: var(--conversations-accent, light-dark(#1a56c0, #93b8ff));
    --_on-accent: var(--conversations-on-accent, light-dark(#fff, #10192b));
    --_theirs: var(--conversations-bubble, color-mix(in srgb, var(--_text) 6%, var(--_background)));
    --_mine: var(--conversations-own-bubble, color-mix(in srgb, var(--_accent) 13%, var(--_background)));
    --_edge: color-mix(in srgb, var(--_text) 50%, var(--_background));
    --_radius: var(--conversations-radius, 12px);
    display: block;
    box-sizing: border-box;
    height: var(--conversations-height, min(40rem, 85dvh));
    overflow: hidden;
    border: 1px solid var(--_line);
    border-radius: var(--_radius);
    background: var(--_background);
    color: var(--_text);
    font-family: var(--conversations-font, inherit);
    font-size: var(--conversations-font-size, 1rem);
    line-height: 1.45;
  }
  :host([hidden]), [hidden] { display: none !important; }
  * { box-sizing: border-box; }
  p, h2, ol, ul, blockquote, pre { margin: 0; }
  :focus-visible { outline: 2px solid var(--_accent); outline-offset: -2px; }
  .frame {
    position: relative;
    display: flex;
    flex-direction: column;
    height: 100%;
    text-align: start;
    overflow-wrap: anywhere;
  }
  button, input, textarea { color: inherit; font: inherit; }
  /* Below 16px, iOS zooms in on a field. */
  input, textarea { min-width: 0; border: 0; background: none; font-size: max(1em, 16px); }
  :is(input, textarea):focus-visible { outline: 0; }
  ::placeholder { color: var(--_muted); opacity: 1; }
  button {
    flex: none;
    min-height: 2.5em;
    padding: 0 0.9em;
    border: 1px solid var(--_line);
    border-radius: calc(var(--_radius) * 0.7);
    background: var(--_background);
    cursor: pointer;
  }
  button:hover { background: var(--_theirs); }
  .plain { display: grid; place-items: center; width: 2.5em; padding: 0; border: 0; background: none; color: var(--_muted); }
  .pager { display: block; margin: 0.75em auto; font-size: 0.875em; }
  .icon {
    flex: none;
    width: 1.25em;
    height: 1.25em;
    fill: none;
    stroke: currentColor;
    stroke-width: 1.8;
    stroke-linecap: round;
    stroke-linejoin: round;
  }
  time, small { color: var(--_muted); font-size: 0.8em; font-weight: 400; white-space: nowrap; }
  .empty { display: grid; gap: 0.75em; justify-items: center; margin: auto; padding: 2em 1em; color: var(--_muted); text-align: center; }
  .banner { padding: 0.5em 1em; background: var(--_theirs); font-size: 0.875em; text-align: center; }
  .bad { background: light-dark(#fde7e4, #451e1c); color: light-dark(#a11d1d, #ffaaa2); }
  .tag { flex: none; padding: 0 0.5em; border: 1px solid var(--_edge); border-radius: 1em; color: var(--_muted); font-size: 0.75em; font-weight: 500; }
  .avatar {
    display: grid;
    flex: none;
    place-items: center;
    width: 2.25em;
    height: 2.25em;
    border-radius: 50%;
    background: light-dark(hsl(var(--_hue) 48% 89%), hsl(var(--_hue) 48% 24%));
    color: light-dark(hsl(var(--_hue) 55% 25%), hsl(var(--_hue) 55% 84%));
    font-weight: 600;
    text-transform: uppercase;
  }
  .tone-0 { --_hue: 340; }
  .tone-1 { --_hue: 24; }
  .tone-2 { --_hue: 160; }
  .tone-3 { --_hue: 268; }
  .tone-4 { --_hue: 200; }
  .tone-5 { --_hue: 48; }
  .unseen { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap; }
`
