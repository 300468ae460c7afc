appId: app.xshare.desktop
productName: XShare
icon: assets/icon.png
extraMetadata:
  main: dist/main/desktop/main.js
directories:
  output: release
files:
  - dist/**
  - assets/**
  - samples/**
  - "!**/*.d.ts"
  - "!node_modules/@photostructure/sqlite/src/**"
  - "!node_modules/*/prebuilds/{android,ios}-*/**"
  - "!node_modules/*/prebuilds/**/*.bare"
# Every addon ships prebuilt for Node-API, which Electron loads as it is.
npmRebuild: false
protocols:
  name: XShare invite
  schemes: [xshare]
linux:
  target: [AppImage, tar.gz]
  category: Network
  # `xshare` is the command line.
  executableName: xshare-desktop
mac:
  target: dmg
  category: public.app-category.productivity
  extendInfo:
    NSLocalNetworkUsageDescription: XShare finds the members of your groups on the local network.
win:
  target: nsis
publish: null
