/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC, PropsWithChildren } from 'hono/jsx'
import { footerLines } from '../../mail/render/brand.ts'
import { assetUrl, brandStylesUrl } from '../assets/index.ts'
import { useBrand, usePhrases } from './look.ts'

type Titled = PropsWithChildren<{ appName: string; title: string }>

export const Document: FC<Titled> = ({ appName, title, children }) => {
  const { locale, direction } = usePhrases()
  const brand = useBrand()
  const footer = footerLines(brand)
  return (
    <html lang={locale} dir={direction}>
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="color-scheme" content="light dark" />
        <title>{`${title} · ${appName}`}</title>
        <link rel="icon" href={assetUrl('icon.svg')} />
        <link rel="stylesheet" href={assetUrl('pages.css')} />
        {brand.BRAND_COLOR && <link rel="stylesheet" href={brandStylesUrl(brand.BRAND_COLOR)} />}
        <script type="module" src={assetUrl('pages.js')} />
      </head>
      <body>
        {children}
        {footer.length > 0 && (
          <footer class="narrow footnote">
            {footer.map((line) => (
              <p dir="auto">{line}</p>
            ))}
          </footer>
        )}
      </body>
    </html>
  )
}

export const Brand: FC<{ appName: string }> = ({ appName }) => {
  const { BRAND_LOGO_URL: logo, BRAND_COLOR: color } = useBrand()
  return (
    <span class="brand">
      {logo && <img class="logo" src={logo} alt="" height="32" />}
      {!logo && !color && <img src={assetUrl('icon.svg')} alt="" width="22" height="22" />}
      <bdi>{appName}</bdi>
    </span>
  )
}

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
