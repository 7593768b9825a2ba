/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC, PropsWithChildren } from 'hono/jsx'
import { assetUrl } from '../assets/index.ts'

type Titled = PropsWithChildren<{ appName: string; title: string }>

export const Document: FC<Titled> = ({ appName, title, children }) => (
  <html lang="en">
    <head>
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <meta name="color-scheme" content="light dark" />
      <title>{`${title} · ${appName}`}</title>
      <link rel="icon" href={assetUrl('icon.svg')} />
      <link rel="stylesheet" href={assetUrl('pages.css')} />
      <script type="module" src={assetUrl('pages.js')} />
    </head>
    <body>{children}</body>
  </html>
)

export const Brand: FC<{ appName: string }> = ({ appName }) => (
  <span class="brand">
    <img src={assetUrl('icon.svg')} alt="" width="22" height="22" />
    <bdi>{appName}</bdi>
  </span>
)

/** A page that says or asks one thing. */
export const CardPage: FC<Titled> = ({ appName, title, children }) => (
  <Document appName={appName} title={title}>
    <main class="solo">
      <Brand appName={appName} />
      <div class="card stack">
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  </Document>
)
