#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <cerrno>
#include <stdexcept>
#include <string>

#include "base/descriptor.h"

namespace trawl {

/// A real connection. Requests are inline, and an array comes back as its elements with spaces between.
class TestClient {
 public:
  explicit TestClient(int port) : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    const timeval patience{.tv_sec = 30};
    setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    const sockaddr_in address{.sin_family = AF_INET,
                              .sin_port = htons(static_cast<uint16_t>(port)),
                              .sin_addr = {htonl(INADDR_LOOPBACK)}};
    if (connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
      throw std::runtime_error("can't connect");
    }
  }

  std::string operator()(const std::string& command) {
    send(command);
    return read();
  }

  void send(const std::string& command) {
    const std::string line = command + "\r\n";
    ::send(socket_.get(), line.data(), line.size(), MSG_NOSIGNAL);
  }

  std::string read() {
    const std::string line = read_line();
    if (line.empty()) return "(closed)";
    std::string text = line.substr(1);
    if (line[0] != '$' && line[0] != '*') return text;
    if (text == "-1") return "(nil)";
    if (line[0] == '$') return read_bytes(std::stoul(text) + 2).substr(0, std::stoul(text));
    std::string elements;
    for (int left = std::stoi(text); left > 0; --left) elements += read() + (left > 1 ? " " : "");
    return elements;
  }

 private:
  std::string read_bytes(size_t count) {
    std::string bytes(count, '\0');
    const ssize_t received = recv(socket_.get(), bytes.data(), count, MSG_WAITALL);
    if (received < 0 && errno == EAGAIN) throw std::runtime_error("no reply");
    return received > 0 ? bytes : "";
  }

  std::string read_line() {
    std::string line;
    for (std::string byte; !(byte = read_bytes(1)).empty() && byte != "\n";) line += byte;
    return line.substr(0, line.find('\r'));
  }

  Descriptor socket_;
};

}  // namespace trawl
