/** A fault of SEARCH, which nothing but search may fail for. */
export class IndexFault extends Error {
  override readonly name = 'IndexFault'
}
