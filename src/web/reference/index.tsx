/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC, PropsWithChildren } from 'hono/jsx'
import { type OpenApiDocument, openApiDocument } from '../../api/openapi.ts'
import { API_BASE } from '../../api/routes.ts'
import { pageGroup, show } from '../pages.tsx'
import { Brand, Document } from '../parts/document.tsx'
import { Fields, Parameters, Prose, typeOf } from './fields.tsx'
import {
  curlExample,
  jsonExample,
  jsonSchemaOf,
  type Operation,
  operationsIn,
} from './operations.ts'
import { type NamedSchemas, resolve } from './schemas.ts'

const METHOD_TONES: Record<string, string> = { post: 'good', patch: 'warn', delete: 'bad' }

export const referencePage = pageGroup()

referencePage.get('/', (c) => {
  const { APP_NAME, PUBLIC_URL } = c.var.services.config
  const document = openApiDocument(PUBLIC_URL)
  return show(c, <Reference appName={APP_NAME} server={PUBLIC_URL} document={document} />)
})

const anchorOf = (title: string): string => title.toLowerCase().replaceAll(' ', '-')

const Reference: FC<{ appName: string; server: string; document: OpenApiDocument }> = (props) => {
  const { appName, server, document } = props
  const named = (document.components?.schemas ?? {}) as NamedSchemas
  const groups = Map.groupBy(operationsIn(document.paths), ({ tags }) => tags?.[0] ?? 'Other')
  return (
    <Document appName={appName} title="API reference">
      <header class="bar">
        <div class="wide spread">
          <Brand appName={appName} />
          <a href="/openapi.json">openapi.json</a>
        </div>
      </header>
      <main class="wide desk columns reference">
        <nav class="row contents" aria-label="Contents">
          {[...groups.keys(), 'Webhooks', 'Objects'].map((title) => (
            <a href={`#${anchorOf(title)}`}>{title}</a>
          ))}
        </nav>
        <div class="stack">
          <Introduction server={server} description={document.info.description} />
          {[...groups].map(([title, operations]) => (
            <Section title={title}>
              {operations.map((operation) => (
                <Route operation={operation} named={named} server={server} />
              ))}
            </Section>
          ))}
          <Section title="Webhooks">
            {operationsIn(document.webhooks).map((operation) => (
              <Webhook operation={operation} named={named} />
            ))}
          </Section>
          <Objects named={named} />
        </div>
      </main>
    </Document>
  )
}

const Introduction: FC<{ server: string; description: string | undefined }> = (props) => (
  <>
    <h1>API reference</h1>
    <p>
      {props.description} Paths are under <code>{props.server + API_BASE}</code>. Send the API key
      as <code>Authorization: Bearer KEY</code>. An error is a <a href="#Problem">Problem</a>, which
      names the field or the limit.
    </p>
  </>
)

const Section: FC<PropsWithChildren<{ title: string }>> = ({ title, children }) => (
  <section id={anchorOf(title)} class="stack">
    <h2>{title}</h2>
    <div class="card operations">{children}</div>
  </section>
)

interface OperationProps {
  operation: Operation
  named: NamedSchemas
}

/** What routes and webhooks have in common, folded under a line that names them. */
const Folded: FC<PropsWithChildren<OperationProps>> = ({ operation, named, children }) => {
  const { method, path, operationId = path, summary, description, parameters } = operation
  const body = jsonSchemaOf(operation.requestBody?.content)
  return (
    <details id={operationId} class="operation">
      <summary>
        <span class={`badge ${METHOD_TONES[method] ?? 'plain'}`}>{method}</span>
        <code>{path.replace(API_BASE, '')}</code>
        <span class="quiet">{summary}</span>
      </summary>
      <div class="pair">
        <div class="stack">
          {description && (
            <p>
              <Prose text={description} />
            </p>
          )}
          {body && <h3>Body</h3>}
          {body?.anyOf && <p class="quiet">{typeOf(body)}</p>}
          {body && <Fields schema={resolve(body, named)} />}
          {parameters && <h3>Parameters</h3>}
          {parameters && <Parameters parameters={parameters} />}
        </div>
        <div class="stack">
          <h3>Example</h3>
          {children}
        </div>
      </div>
    </details>
  )
}

const Route: FC<OperationProps & { server: string }> = ({ operation, named, server }) => (
  <Folded operation={operation} named={named}>
    <pre>{curlExample(operation, server, named)}</pre>
    {Object.entries(operation.responses).map(([status, { description, content }]) => {
      const schema = jsonSchemaOf(content)
      return status === 'default' ? null : (
        <>
          <h3>
            Answer {status} <small>{schema?.$ref ? typeOf(schema) : description}</small>
          </h3>
          {schema && <pre>{jsonExample(schema, named)}</pre>}
        </>
      )
    })}
  </Folded>
)

const Webhook: FC<OperationProps> = ({ operation, named }) => (
  <Folded operation={operation} named={named}>
    <pre>{jsonExample(jsonSchemaOf(operation.requestBody?.content) ?? {}, named)}</pre>
    <p class="quiet">{operation.responses[200]?.description}</p>
  </Folded>
)

/** The id is inside the fold, since a browser then opens it for a link. */
const Objects: FC<{ named: NamedSchemas }> = ({ named }) => (
  <Section title="Objects">
    {Object.entries(named)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, schema]) => (
        <details class="operation">
          <summary>
            <span class="badge plain">json</span>
            <code>{name}</code>
          </summary>
          <div id={name}>
            <Fields schema={schema} />
          </div>
        </details>
      ))}
  </Section>
)
