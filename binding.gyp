# The same sources and flags as CMakeLists.txt, for node-gyp and prebuildify. The linker keeps the first copy of an
# inline function, so the libraries are named in the order of their width.
{
  'variables': {
    'kernel_sources': ['<!@(node scripts/sources.mjs kernels)'],
    'avx2_flags': ['-mavx2', '-mfma', '-mbmi', '-mbmi2', '-mpopcnt'],
    'avx512_flags': ['<@(avx2_flags)', '-mavx512f', '-mavx512bw', '-mavx512dq', '-mavx512vl'],
  },
  'target_defaults': {
    'include_dirs': ['native', '<!(node scripts/eigen.mjs)'],
    'defines': ['EIGEN_DONT_PARALLELIZE', 'EIGEN_MPL2_ONLY', 'NDEBUG'],
    'cflags_cc!': ['-fno-exceptions', '-fno-rtti', '-std=gnu++17'],
    'cflags_cc': ['-std=c++20', '-fvisibility=hidden', '-ffp-contract=off', '-fno-math-errno'],
    'xcode_settings': {
      'CLANG_CXX_LANGUAGE_STANDARD': 'c++20',
      'GCC_ENABLE_CPP_EXCEPTIONS': 'YES',
      'GCC_ENABLE_CPP_RTTI': 'YES',
      'GCC_SYMBOLS_PRIVATE_EXTERN': 'YES',
      'MACOSX_DEPLOYMENT_TARGET': '11.0',
      'OTHER_CFLAGS': ['-ffp-contract=off'],
    },
    'configurations': {'Release': {'msvs_settings': {'VCCLCompilerTool': {
      'AdditionalOptions!': ['-std:c++17'],
      'AdditionalOptions': ['/std:c++20', '/utf-8', '/bigobj', '/Zc:preprocessor'],
      'ExceptionHandling': 1,
      'RuntimeTypeInfo': 'true',
      'WholeProgramOptimization': 'false',
    }}}},
    'conditions': [
      ['OS=="win"', {'defines!': ['_HAS_EXCEPTIONS=0'], 'defines': ['NOMINMAX', '_CRT_SECURE_NO_WARNINGS']}],
    ],
  },
  'targets': [
    {
      'target_name': 'coppice',
      'sources': [
        '<!@(node scripts/sources.mjs core build/units)',
        '<!@(node scripts/sources.mjs runtime build/units)',
      ],
      'include_dirs': ['<!(node -p "require(\'node-addon-api\').include_dir")'],
      'defines': ['NAPI_VERSION=8', 'NAPI_CPP_EXCEPTIONS', 'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS'],
      'dependencies': ['portable'],
      'conditions': [
        ['target_arch=="x64"', {'dependencies': ['avx2', 'avx512']}],
        ['target_arch=="arm64"', {'dependencies': ['neon']}],
      ],
    },
    {
      'target_name': 'portable',
      'type': 'static_library',
      'sources': ['<@(kernel_sources)'],
      'defines': ['COPPICE_ISA=portable', 'COPPICE_ISA_portable'],
    },
  ],
  'conditions': [
    ['target_arch=="x64"', {'targets': [
      {
        'target_name': 'avx2',
        'type': 'static_library',
        'sources': ['<@(kernel_sources)'],
        'defines': ['COPPICE_ISA=avx2', 'COPPICE_ISA_avx2'],
        'cflags_cc': ['<@(avx2_flags)'],
        'xcode_settings': {'OTHER_CFLAGS': ['<@(avx2_flags)']},
        'msvs_settings': {'VCCLCompilerTool': {'AdditionalOptions': ['/arch:AVX2']}},
      },
      {
        'target_name': 'avx512',
        'type': 'static_library',
        'sources': ['<@(kernel_sources)'],
        'defines': ['COPPICE_ISA=avx512', 'COPPICE_ISA_avx512'],
        'cflags_cc': ['<@(avx512_flags)'],
        'xcode_settings': {'OTHER_CFLAGS': ['<@(avx512_flags)']},
        'msvs_settings': {'VCCLCompilerTool': {'AdditionalOptions': ['/arch:AVX512']}},
      },
    ]}],
    ['target_arch=="arm64"', {'targets': [
      {
        'target_name': 'neon',
        'type': 'static_library',
        'sources': ['<@(kernel_sources)'],
        'defines': ['COPPICE_ISA=neon', 'COPPICE_ISA_neon'],
      },
    ]}],
  ],
}
