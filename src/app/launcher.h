#pragma once

namespace trawl {

/// With TRAWL_PARENT_PID in the environment, ends the process as soon as that parent has gone, however it
/// ended and whatever the server is doing. Returns whether it will, or throws if that is not the parent.
bool end_with_parent();

/// With TRAWL_READY_FD in the environment, writes the two ports as one line to that descriptor, and closes
/// it. So a launcher learns them whatever the settings of the log are.
void report_ports(int port, int tls_port);

}  // namespace trawl
