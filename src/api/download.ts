import { percentEncode } from '../mail/compose/headers.ts'
import { shortFilename } from '../mail/file-policy.ts'

/** Types that a browser never runs. Any other is sent as plain bytes. */
const INERT =
  /^(image\/(png|jpeg|gif|webp|avif|heic|bmp|tiff)|(audio|video)\/[\w.-]+|text\/(plain|csv|calendar|vcard)|message\/rfc822|application\/(pdf|zip|msword|vnd\.(ms-excel|ms-powerpoint|openxmlformats-officedocument\.[\w.]+|oasis\.opendocument\.\w+)))$/

/** A stranger's file, with headers that keep it from running in our origin. */
export function download(
  body: ReadableStream | Uint8Array,
  { filename, contentType }: { filename: string; contentType: string },
): Response {
  const name = shortFilename(filename)
  const plain = name.replace(/[^\w .()+-]/g, '_')
  const encoded = percentEncode(name.toWellFormed())
  return new Response(body, {
    headers: {
      'content-type': INERT.test(contentType) ? contentType : 'application/octet-stream',
      'content-disposition': `attachment; filename="${plain}"; filename*=UTF-8''${encoded}`,
      'content-security-policy': "default-src 'none'; sandbox",
      'x-content-type-options': 'nosniff',
      'cache-control': 'private, no-store',
    },
  })
}
