// The little of Node that is needed to hand nodemailer a socket and to hear its events.
declare module 'node:events' {
  export class EventEmitter {
    on(event: string, listener: (error?: unknown) => void): this
    once(event: string, listener: (error?: unknown) => void): this
  }
}
declare module 'node:net' {
  export function connect(to: { host: string; port: number }): Socket
  export interface Socket {
    destroy(): void
  }
}
declare module 'node:tls' {
  export function connect(to: { host: string; port: number }): import('node:net').Socket
}
