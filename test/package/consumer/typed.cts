// The same types through `require`.
import coppice = require('coppice');

export const agreement: number = coppice.adjustedRandIndex([0, 1], ['a', 'b']);
