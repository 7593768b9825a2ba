import type * as z from 'zod'
import type { routes } from '../api/routes.ts'

export type Routes = typeof routes
export type Operation = Exclude<keyof Routes, `${string}ByQuery` | 'listen'>

type Json<Schema> = { content: { 'application/json': { schema: Schema } } }
type Fields<Schema> = Schema extends z.ZodType ? Extract<z.input<Schema>, object> : unknown
type WithNumber<Params> = { [Key in keyof Params]: Key extends 'n' ? string | number : Params[Key] }

/** A call's path, query and body fields, as one object. */
export type Input<Name extends Operation, Request = Routes[Name]['request']> = WithNumber<
  Fields<Request extends { params: infer Schema } ? Schema : undefined>
> &
  Fields<Request extends { query: infer Schema } ? Schema : undefined> &
  Fields<Request extends { body: Json<infer Schema> } ? Schema : undefined> &
  (Name extends 'listConversations'
    ? { metadata?: Record<string, string | number | boolean> }
    : unknown) &
  (Name extends 'updatePerson' ? { new_email?: string } : unknown)

/** The parsed JSON; for a download, the `Response`. */
export type Output<Name extends Operation> = Routes[Name]['responses'] extends
  | { 200: Json<infer Schema> }
  | { 201: Json<infer Schema> }
  ? z.output<Schema>
  : Routes[Name]['responses'] extends { 204: unknown }
    ? undefined
    : Response

export interface CallOptions {
  /** Makes a POST safe to repeat across calls. Within one call, the client makes its own. */
  idempotencyKey?: string
  signal?: AbortSignal
}

type Call<Given, Result> = object extends Given
  ? (input?: Given, options?: CallOptions) => Result
  : (input: Given, options?: CallOptions) => Result

/** What a page lists: the items of its one array, or a conversation's messages. */
type Item<Page> = Page extends { conversation: { messages: (infer Message)[] } }
  ? Message
  : Extract<Page[keyof Page], unknown[]>[number]

/** A method of the client. One that answers in pages has `each`, which reads them all. */
export type Method<Name extends Operation, Given = Input<Name>> = Call<
  Given,
  Promise<Output<Name>>
> &
  (Output<Name> extends { next: string | null }
    ? { each: Call<Given, AsyncGenerator<Item<Output<Name>>>> }
    : unknown)

export type Values = Record<string, unknown>

/** Any method, as the code that builds them all sees it. */
export type AnyCall = (input?: Values, options?: CallOptions) => Promise<unknown>
