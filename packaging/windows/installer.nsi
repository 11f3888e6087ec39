; Installs for one user, with no administrator's rights. package.py writes bundle.nsh, which defines
; VERSION, NUMERIC_VERSION, BUNDLE, OUTPUT, SIZE_KB, LONGEST_PATH, and the macros EachFile and EachFolder.

; Wine without its 32-bit half needs a 64-bit installer. Debian's NSIS can make one; the official one cannot.
!if /FileExists "${NSISDIR}\Stubs\lzma_solid-amd64-unicode"
    Target amd64-unicode
!else
    Target x86-unicode
!endif
SetCompressor /SOLID lzma
SetCompressorDictSize 64
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off

!include bundle.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include x64.nsh

!define NAME "Kalman Desk"
!define WINDOW "Kalman Desk.exe"
!define CONSOLE "kalman-desk.exe"
!define UNINSTALLER "Uninstall Kalman Desk.exe"
!define SHORTCUT "$SMPROGRAMS\${NAME}.lnk"
!define APP_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\KalmanDesk"
!define EXTENSION_KEY "Software\Classes\.kdesk"
!define FILE_TYPE "KalmanDesk.Project"
!define FILE_TYPE_KEY "Software\Classes\${FILE_TYPE}"

; Exit statuses. NSIS itself uses 1 for "cancelled" and 2 for "failed".
!define FAILED 2
!define RUNNING 3
!define BAD_FOLDER 4
!define OLD_WINDOWS 5

Name "${NAME}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\${NAME}"
InstallDirRegKey HKCU "${APP_KEY}" InstallLocation
BrandingText "${NAME} ${VERSION}"

VIProductVersion "${NUMERIC_VERSION}"
VIAddVersionKey ProductName "${NAME}"
VIAddVersionKey ProductVersion "${VERSION}"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey FileDescription "${NAME} Setup"
VIAddVersionKey LegalCopyright "MIT licence"

!define MUI_ICON app.ico
!define MUI_UNICON app.ico
!define MUI_WELCOMEFINISHPAGE_BITMAP side.bmp

!define MUI_PAGE_HEADER_TEXT "Licence"
!define MUI_PAGE_HEADER_SUBTEXT "${NAME} is free to use, also at work."
!define MUI_LICENSEPAGE_TEXT_TOP "This installs ${NAME} for you alone, and needs no administrator."
!define MUI_LICENSEPAGE_TEXT_BOTTOM "The libraries inside it have licences of their own. They are in \
    THIRD-PARTY-NOTICES.txt, which is installed beside the program."
!define MUI_LICENSEPAGE_BUTTON "&Next >"
!insertmacro MUI_PAGE_LICENSE licence.txt

!define MUI_DIRECTORYPAGE_TEXT_TOP "${NAME} will be installed in this folder. A version that is installed already \
    is replaced. Your projects and settings stay as they are."
!define MUI_PAGE_CUSTOMFUNCTION_LEAVE CheckFolder
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES

!define MUI_FINISHPAGE_TITLE "${NAME} is ready"
!define MUI_FINISHPAGE_TEXT "Find it in the Start menu, or double-click a project (.kdesk)."
!define MUI_FINISHPAGE_RUN "$INSTDIR\${WINDOW}"
!define MUI_FINISHPAGE_RUN_TEXT "&Open ${NAME}"
!insertmacro MUI_PAGE_FINISH

!define MUI_UNCONFIRMPAGE_TEXT_TOP "${NAME} will be removed. Your projects and settings stay, even if they are in \
    this folder."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Refuse STATUS MESSAGE
    MessageBox MB_OK|MB_ICONEXCLAMATION "${MESSAGE}" /SD IDOK
    SetErrorLevel ${STATUS}
    Abort
!macroend

; Windows refuses to open a running program for writing, with error 32.
!macro RefuseIfRunning PROGRAM
    ${Do}
        StrCpy $0 "${PROGRAM}"
        System::Call 'kernel32::CreateFileW(w r0, i 0x40000000, i 7, p 0, i 3, i 0, p 0) p .r0 ?e'
        Pop $1
        ${If} $0 <> -1
            System::Call 'kernel32::CloseHandle(p r0)'
            ${Break}
        ${ElseIf} $1 <> 32
            ${Break}
        ${ElseIfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
            "${NAME} is running. Save your work, close it, and choose Retry." /SD IDCANCEL IDRETRY`
            SetErrorLevel ${RUNNING}
            Quit
        ${EndIf}
    ${Loop}
!macroend

!macro RequireClosed FOLDER
    !insertmacro RefuseIfRunning "${FOLDER}\${WINDOW}"
    !insertmacro RefuseIfRunning "${FOLDER}\${CONSOLE}"
!macroend

!macro NoteIfPresent PATH
    IfFileExists "$INSTDIR\${PATH}" 0 +2
    StrCpy $0 "${PATH}"
!macroend

!macro DeleteFile PATH
    Delete "$INSTDIR\${PATH}"
!macroend

!macro DeleteFolder PATH
    RMDir "$INSTDIR\${PATH}"
!macroend

; RMDir alone would also remove a link to a folder that is not empty.
!macro DeleteIfEmpty FOLDER
    StrCpy $0 ${FOLDER}
    System::Call 'shlwapi::PathIsDirectoryEmptyW(w r0) i .r1'
    ${If} $1 <> 0
        RMDir $0
    ${EndIf}
!macroend

!macro AnnounceFileTypes
    System::Call 'shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)'
!macroend

Function .onInit
    ${IfNot} ${RunningX64}
    ${OrIfNot} ${AtLeastWin10}
        !insertmacro Refuse ${OLD_WINDOWS} "${NAME} needs 64-bit Windows 10 or later."
    ${EndIf}
FunctionEnd

Function CheckFolder
    StrLen $0 $INSTDIR
    IntOp $0 $0 + ${LONGEST_PATH}
    ${If} $0 >= 259
        !insertmacro Refuse ${BAD_FOLDER} "The path of this folder is too long for Windows. Choose a shorter one."
    ${EndIf}

    ${IfNot} ${FileExists} "$INSTDIR\${UNINSTALLER}"
        StrCpy $0 ""
        !insertmacro EachFile NoteIfPresent
        ${If} $0 != ""
            !insertmacro Refuse ${BAD_FOLDER} "This folder has its own $0, which would be lost. Choose another folder."
        ${EndIf}
    ${EndIf}

    CreateDirectory $INSTDIR
    ClearErrors
    GetTempFileName $0 $INSTDIR
    ${If} ${Errors}
        !insertmacro Refuse ${BAD_FOLDER} "You may not write to this folder. Choose one inside $PROFILE."
    ${EndIf}
    Delete $0
    SetErrorLevel -1  ; forget a folder that was refused before this one
FunctionEnd

; Remove the version in the folder $R0, if there is one. Only its own uninstaller knows its files.
Function RemoveVersion
    ${If} $R0 != ""
    ${AndIf} ${FileExists} "$R0\${UNINSTALLER}"
        DetailPrint "Removing the version in $R0"
        ; With _?= the uninstaller runs in place, so it can be waited for but cannot delete itself.
        StrCpy $0 ${FAILED}
        ExecWait '"$R0\${UNINSTALLER}" /S _?=$R0' $0
        ${If} $0 <> 0
            !insertmacro Refuse ${FAILED} "The version in $R0 could not be removed. Restart Windows and try again."
        ${EndIf}
        Delete "$R0\${UNINSTALLER}"
        ${If} $R0 != $INSTDIR
            !insertmacro DeleteIfEmpty $R0
        ${EndIf}
    ${EndIf}
FunctionEnd

Section
    ${If} ${Silent}
        Call CheckFolder
    ${EndIf}
    ReadRegStr $R0 HKCU "${APP_KEY}" InstallLocation
    !insertmacro RequireClosed $R0
    !insertmacro RequireClosed $INSTDIR
    Call RemoveVersion
    StrCpy $R0 $INSTDIR
    Call RemoveVersion

    ; The uninstaller and its entry come first, so that an interrupted install can be removed or repeated.
    SetOutPath $INSTDIR
    WriteUninstaller "$INSTDIR\${UNINSTALLER}"
    WriteRegStr HKCU "${APP_KEY}" DisplayName "${NAME}"
    WriteRegStr HKCU "${APP_KEY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${APP_KEY}" DisplayIcon "$INSTDIR\${WINDOW},0"
    WriteRegStr HKCU "${APP_KEY}" Publisher "${NAME}"
    WriteRegStr HKCU "${APP_KEY}" InstallLocation $INSTDIR
    WriteRegStr HKCU "${APP_KEY}" UninstallString '"$INSTDIR\${UNINSTALLER}"'
    WriteRegStr HKCU "${APP_KEY}" QuietUninstallString '"$INSTDIR\${UNINSTALLER}" /S'
    WriteRegDWORD HKCU "${APP_KEY}" EstimatedSize ${SIZE_KB}
    WriteRegDWORD HKCU "${APP_KEY}" NoModify 1
    WriteRegDWORD HKCU "${APP_KEY}" NoRepair 1

    File /r "${BUNDLE}\*"

    WriteRegStr HKCU "${EXTENSION_KEY}" "" "${FILE_TYPE}"
    WriteRegStr HKCU "${FILE_TYPE_KEY}" "" "${NAME} project"
    WriteRegStr HKCU "${FILE_TYPE_KEY}\DefaultIcon" "" "$INSTDIR\${WINDOW},0"
    WriteRegStr HKCU "${FILE_TYPE_KEY}\shell\open\command" "" '"$INSTDIR\${WINDOW}" "%1"'
    !insertmacro AnnounceFileTypes

    CreateDirectory $SMPROGRAMS
    CreateShortcut "${SHORTCUT}" "$INSTDIR\${WINDOW}"
SectionEnd

; Deletes files by name and folders only when empty, since users may keep their own files there.
Section Uninstall
    !insertmacro RequireClosed $INSTDIR
    ClearErrors
    !insertmacro EachFile DeleteFile
    ${If} ${Errors}
        !insertmacro Refuse ${FAILED} "Some files in $INSTDIR are in use. Restart Windows and uninstall again."
    ${EndIf}
    Delete "$INSTDIR\${UNINSTALLER}"
    !insertmacro EachFolder DeleteFolder
    !insertmacro DeleteIfEmpty $INSTDIR

    Delete "${SHORTCUT}"
    ReadRegStr $0 HKCU "${EXTENSION_KEY}" ""
    ${If} $0 == "${FILE_TYPE}"
        DeleteRegValue HKCU "${EXTENSION_KEY}" ""
        DeleteRegKey /ifempty HKCU "${EXTENSION_KEY}"
    ${EndIf}
    DeleteRegKey HKCU "${FILE_TYPE_KEY}"
    DeleteRegKey HKCU "${APP_KEY}"
    !insertmacro AnnounceFileTypes
SectionEnd
