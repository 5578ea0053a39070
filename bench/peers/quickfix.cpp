// A QuickFIX acceptor that does the least a gateway must: one price check, its file store, one report an order.
// It validates against no dictionary and keeps no book. usage: quickfix PORT STORE_FOLDER
#include <dlfcn.h>
#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketAcceptor.h>

#include <iostream>

// Stands in for the C library's, because QuickFIX 1.15 always asks for every interface.
extern "C" int bind(int fd, const sockaddr *wanted, socklen_t) noexcept {
    static const auto real_bind = reinterpret_cast<decltype(&bind)>(dlsym(RTLD_NEXT, "bind"));
    sockaddr_in loopback{};
    loopback.sin_family = AF_INET;
    loopback.sin_port = reinterpret_cast<const sockaddr_in *>(wanted)->sin_port;
    loopback.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    return real_bind(fd, reinterpret_cast<const sockaddr *>(&loopback), sizeof loopback);
}

class PriceCheck : public FIX::NullApplication {
    static constexpr double HIGHEST_PRICE = 110;
    long orders = 0;

    void fromApp(const FIX::Message &order, const FIX::SessionID &session) noexcept override {
        using namespace FIX::FIELD;
        const bool passes = FIX::DoubleConvertor::convert(order.getField(Price)) <= HIGHEST_PRICE;
        const std::string number = std::to_string(++orders);
        FIX::Message report;
        report.getHeader().setField(MsgType, "8");
        for (int tag : {ClOrdID, Symbol, Side, OrderQty, Price}) report.setField(tag, order.getField(tag));
        for (int tag : {OrderID, ExecID}) report.setField(tag, number);
        for (int tag : {ExecTransType, CumQty, AvgPx}) report.setField(tag, "0");
        for (int tag : {ExecType, OrdStatus}) report.setField(tag, passes ? "0" : "8");
        report.setField(LeavesQty, passes ? order.getField(OrderQty) : "0");
        if (!passes) report.setField(Text, "LOP");
        FIX::Session::sendToTarget(report, session);
    }
};

int main(int count, char **arguments) try {
    if (count != 3) throw std::invalid_argument("usage: quickfix PORT STORE_FOLDER");
    FIX::Dictionary session;
    session.setString("ConnectionType", "acceptor");
    session.setString("SocketAcceptPort", arguments[1]);
    session.setString("StartTime", "00:00:00");
    session.setString("EndTime", "00:00:00");
    session.setBool("SocketNodelay", true);
    session.setBool("UseDataDictionary", false);
    FIX::SessionSettings settings;
    settings.set(FIX::SessionID("FIX.4.2", "GATEWAY", "F1"), session);

    PriceCheck application;
    FIX::FileStoreFactory store{std::string(arguments[2])};
    FIX::SocketAcceptor(application, store, settings).block();
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
