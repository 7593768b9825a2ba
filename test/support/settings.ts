/** The settings that every test starts from. Each `.test` host is a stand-in from ./stand-ins.ts. */
export const SETTINGS = {
  API_KEY: 'test-api-key-0123456789abcdef',
  SIGNING_SECRET: 'test-signing-secret-0123456789abcdef',
  MAIL_DOMAIN: 'reply.example.com',
  PUBLIC_URL: 'https://talk.example.com',
  APP_NAME: 'Market',
  MAIL_PROVIDER: 'resend',
  MAIL_API_KEY: 'test-mail-key',
  MAIL_API_URL: 'https://mail.test',
  DNS_URL: 'https://dns.test/dns-query',
  UNVERIFIED_SENDERS: 'hold',
  INBOUND_SECRET: 'test-inbound-secret',
}
