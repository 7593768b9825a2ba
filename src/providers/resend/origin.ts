export const RESEND_ORIGIN = 'https://api.resend.com'
