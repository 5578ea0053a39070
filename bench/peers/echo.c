// The least that any server can do: it sends back what it gets. usage: echo PORT [--spin]
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#define MAX_EVENTS 128

static void watch(int poller, int fd) {
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    epoll_ctl(poller, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = fd}});
}

static void reflect(int fd) {
    static char data[1 << 17];
    ssize_t size = recv(fd, data, sizeof data, 0);
    if (size <= 0 || send(fd, data, size, MSG_NOSIGNAL) != size) close(fd);
}

int main(int count, char **arguments) {
    if (count < 2 || (count > 2 && strcmp(arguments[2], "--spin"))) {
        fputs("usage: echo PORT [--spin]\n", stderr);
        return 2;
    }
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(atoi(arguments[1]))};
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    int door = socket(AF_INET, SOCK_STREAM, 0), poller = epoll_create1(0), timeout_ms = count > 2 ? 0 : -1;
    if (bind(door, (struct sockaddr *)&address, sizeof address) || listen(door, SOMAXCONN)) {
        perror("cannot listen");
        return 1;
    }
    watch(poller, door);
    while (1) {
        struct epoll_event events[MAX_EVENTS];
        for (int i = 0, ready = epoll_wait(poller, events, MAX_EVENTS, timeout_ms); i < ready; i++)
            if (events[i].data.fd == door) watch(poller, accept(door, NULL, NULL));
            else reflect(events[i].data.fd);
    }
}
