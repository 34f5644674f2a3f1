export interface BucketTarget {
  kind: 'bucket'
  binding: string
  key?: string
}

/**
 * Serves an object of an R2 bucket, with ranges, conditional requests and HEAD.
 * `key` takes `{placeholders}`. Default: the request's path, decoded and without its first slash.
 *
 * @example get('/downloads/{file+}', bucket('FILES', 'releases/{file}'))
 */
export const bucket = (binding: string, key?: string): BucketTarget => ({ kind: 'bucket', binding, key })
