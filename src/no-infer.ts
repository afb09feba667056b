/** TypeScript has this built in only from 5.4 on. */
export type NoInfer<Type> = [Type][Type extends unknown ? 0 : never];
