// Written by scripts/record-modules.js. Never remove an entry: some home may still have that copy.

/** The package's version when the list was last brought up to date. */
export const RECORDED_AT = '0.2.0';

/** A file's name and its id in git. */
export const RELEASED_MODULES: readonly string[] = [
  'admin.ts 4603748d72ff04f5876372ddcdaafbdcb367e8cb',
  'admin.ts 92f97ad903a1a4a6f8bd1311d1d7a1bbac374595',
  'admin.ts 9d7938fa57ac2e2de44488f8ab196cf270842349',
  'admin.ts c7732378adc4e4a415a625c3d43024c140ee6585',
  'console.ts 27ff85ea56317ea13b7d7eba3db91d2c546b9cd5',
  'console.ts b6241a6342d68510d3287e82bc5c78e058985329',
  'dice.ts 4052e2bd2a95e001c72dc72d403d3a3f4f05ae43',
  'dice.ts 5a80f9888f202c5e68bc0847df6181aeb891541d',
  'dice.ts 82523ca0fcdc58d42ed0c48537ce389eb24752c5',
  'dice.ts d92d7a362bfebe9f51ea80aea407f71866cb8007',
  'echo.ts 00e8ca13c3ff18f1ff02ef042c5585b4c3835e30',
  'echo.ts 19916d3ad612869295e0433f163cf350de710733',
  'echo.ts ddeb30bceb0820888b99ee9d44d339d382c20bc6',
  'help.ts 1304c747b67346a5ebea24523cd7d9ede614fd9a',
  'help.ts 6ffbc85e63a6bcc4c883a828653e4c485562eeb8',
  'help.ts b2dcfabdf46bea32a0d3f677f4dc2efcb478e0b4',
  'help.ts ca4eeba03280aa1ad668726ca5db740412be45a2',
  'help.ts f16744affddd6b0ada01ccfb2434460aa57fdcc8',
  'remind.ts 2992f7bd6ce319176ecdc86529fd3d47f4f01cc0',
  'remind.ts 9c9b46d7734da113f13078a9566a103751af5832',
  'remind.ts 9e4100b2c0c010b6858a793f919e4fd9b80f312c',
  'remind.ts c1b8a7fae99ff0b1696839e71fb63152508dbd29',
  'remind.ts cefee3c2b66534f546ef49d19db7a3846ebb56cc',
  'remind.ts ec9b638e91cd242c40a4f94ae0d5e56329131fb1',
  'remind.ts f21d8929c3d806f9f0b9ec20270d7dbcd8fc39f8',
  'room-log.ts 3a52ef6215fcccf91c05953d5a1d524606a11d19',
  'room-log.ts 509214728aabd95a8f8c14828aefa3714a38917a',
  'room-log.ts 54ba0a5024ad5e9d7069fdf6a6ca6313a814839b',
  'room-log.ts 604c7e917204a1bc94164e2624ed501973e31e00',
  'room-log.ts 95336b69d7fd59d491580d20e58be9f80a0b397a',
  'room-log.ts 9c11206f9f8700c5a7c445146010363e42cbec7f',
  'room-log.ts dd7dcd6d18f9bc48b02968d25eda3e52603293bd',
  'seen.ts 0c98b0fe2cdf0ad90e8bd52f0b67c9a69145f610',
  'seen.ts 151a9afa5a0be1b51664e7d175ec9f943bbcb306',
  'seen.ts 7ef63ccc808ddcf46615890b25661f56f2834ba8',
];
