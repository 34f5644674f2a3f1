export interface RewriteOptions {
  /** A status from 400 to 599 that is sent in place of a 200, as for an error page. Default: the answer's own. */
  status?: number
}

export interface RewriteTarget extends RewriteOptions {
  kind: 'rewrite'
  path: string
}

/**
 * Answers as another path of the table would, behind both routes' policies. The client sees no redirect.
 *
 * @example get('/old/{id}', rewrite('/new/{id}'))
 * @example defineRoutes({ notFound: rewrite('/404.html', { status: 404 }), routes })
 */
export const rewrite = (path: string, options?: RewriteOptions): RewriteTarget => ({
  ...options,
  kind: 'rewrite',
  path,
})
