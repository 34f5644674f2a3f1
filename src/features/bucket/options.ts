export interface BucketOptions {
  /**
   * The object that answers for a folder, such as `'index.html'`. A folder's address without its slash is redirected.
   * Default: none.
   */
  index?: string
}

export interface BucketTarget {
  kind: 'bucket'
  binding: string
  key?: string
  options?: BucketOptions
}

/**
 * Serves an object of an R2 bucket, with ranges, conditional requests and HEAD.
 * `key` takes `{placeholders}`. Default: the request's path, decoded and without its first slash.
 *
 * @example get('/downloads/{file+}', bucket('FILES', 'releases/{file}'))
 * @example get('/*', bucket('SITE', { index: 'index.html' }))
 */
export const bucket = (
  binding: string,
  key?: string | BucketOptions,
  options?: BucketOptions,
): BucketTarget =>
  // An `env()` in the key's place is an object too, and is refused as a key.
  typeof key === 'object' && key && !('kind' in key)
    ? { kind: 'bucket', binding, options: key }
    : { kind: 'bucket', binding, key: key as string | undefined, ...(options && { options }) }
