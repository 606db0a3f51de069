/* Macros that programs have before they include this library. A name that comes from a header which
 * is not here expands to something that compiles nowhere, so any use of it shows. */
#include <fcntl.h>
#include <netdb.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <syslog.h>
#include <termios.h>
#ifndef __cplusplus
#include <complex.h>
#include <iso646.h>
#include <stdnoreturn.h>
#endif

/* clang-format off */
/* Qt */
#define slots @
#define signals @
#define emit @
#define forever @
#define foreach(...) @

/* <windows.h>, <rpc.h> and <objbase.h> */
#define min(...) @
#define max(...) @
#define near @
#define far @
#define small @
#define hyper @
#define interface @
#define pascal @
#define cdecl @
#define IN @
#define OUT @
#define OPTIONAL @
#define CONST @
#define VOID @
#define ERROR @
#define DELETE @
#define IGNORE @
#define INFINITE @
#define ABSOLUTE @
#define RELATIVE @
#define CALLBACK @
#define PURE @
#define THIS @
#define TRUE @
#define FALSE @
#define NO_ERROR @
#define WAIT_TIMEOUT @
#define Yield(...) @
#define GetObject @
#define SendMessage @
#define PostMessage @
#define GetCurrentTime(...) @
#define exception_code @
#define exception_info @

/* X11 */
#define None @
#define Always @
#define Bool @
#define Status @
#define Success @
#define True @
#define False @
#define Above @
#define Below @
#define Complex @
#define Convex @
#define Expose @
#define Unsorted @
#define CurrentTime @
#define KeyPress @
#define BadValue @

/* Apple's <AssertMacros.h>, <MacTypes.h> and Objective-C */
#define check(...) @
#define verify(...) @
#define require(...) @
#define nverify(...) @
#define ncheck(...) @
#define require_action(...) @
#define verify_action(...) @
#define check_noerr(...) @
#define nil @
#define Nil @
#define YES @
#define NO @

/* Unreal Engine */
#define checkf(...) @
#define ensure(...) @
#define TEXT(...) @
#define PI @

/* curses */
#define OK @
#define ERR @
#define timeout(...) @
#define box(...) @
#define border(...) @
#define refresh(...) @
#define instr(...) @
#define scroll(...) @
#define lines @
#define columns @
#define tab @
#define bell @
#define newline @

/* Perl, PostgreSQL, R and Arduino */
#define Copy(...) @
#define Move(...) @
#define New(...) @
#define Zero(...) @
#define Pause @
#define Min(...) @
#define Max(...) @
#define Abs(...) @
#define Assert(...) @
#define lfirst(...) @
#define Free(...) @
#define Calloc(...) @
#define warning(...) @
#define word(...) @
#define bit(...) @
#define sq(...) @
#define constrain(...) @

/* Kernels, test frameworks and debug builds */
#define likely(...) @
#define unlikely(...) @
#define barrier(...) @
#define current @
#define container_of(...) @
#define unreachable(...) @
#define DEBUG @
#define CHECK(...) @
#define REQUIRE(...) @
#define LOG(...) @
#define TEST(...) @
#define FAIL(...) @
#define _(...) @
/* clang-format on */
