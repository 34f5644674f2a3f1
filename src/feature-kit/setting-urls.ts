import type { Context } from 'hono'
import type { Build } from '../project/build.ts'
import { optionalSetting, type Setting } from '../runtime/setting.ts'

/** A setting's URL, or those that the wrangler config's environments give its variable. */
export function urlsIn(setting: Setting | undefined, build: Build): URL[] {
  const texts =
    typeof setting === 'object'
      ? (build.bindings.config?.environments ?? []).map(({ variables }) =>
          optionalSetting({ env: variables } as Context, setting),
        )
      : [setting]
  return texts.flatMap((text) => (typeof text === 'string' && URL.canParse(text) ? new URL(text) : []))
}
