// A SoapySDR module for the tests. Its air is a file of cf32 samples: the transmitter appends to
// it, and the receiver follows it and times out at its end.
//
//   tx=FILE rx=FILE   the two files, which may be one
//   log=FILE          where each setting and each end of a burst is noted
//   overflow_at=N     lose `lost` samples once N have been received
//   fail_at=N         fail for good once N have been received
//   timeout_every=N   let every Nth read and write time out
//   most=N            take at most N samples per write
//   full_buffers=1    send only full buffers, and ignore the end of a burst
//   fixed_rate=HZ     have this sample rate, whatever is asked

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <complex>
#include <fcntl.h>
#include <fstream>
#include <stdexcept>
#include <thread>
#include <unistd.h>

namespace {

using Sample = std::complex<float>;
constexpr size_t BUFFER_LEN = 4096;

class Loopback : public SoapySDR::Device {
public:
    explicit Loopback(const SoapySDR::Kwargs &args) : args(args) {
        if (args.count("tx")) txFile = open(args.at("tx").c_str(), O_WRONLY | O_CREAT | O_APPEND, 0600);
        if (args.count("rx")) rxFile = open(args.at("rx").c_str(), O_RDONLY | O_CREAT, 0600);
    }

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"A", "B"}; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 60}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{1e9, 6e9}}; }
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return {{15e6, 15e6}, {24e6, 24e6}, {56e6, 56e6}}; }
    double getSampleRate(int, size_t) const override { return number("fixed_rate", rate); }
    size_t getStreamMTU(SoapySDR::Stream *) const override { return BUFFER_LEN; }

    void setSampleRate(int direction, size_t, double hz) override { note(direction, "rate", rate = hz); }
    void setBandwidth(int direction, size_t, double hz) override { note(direction, "filter", hz); }
    void setGain(int direction, size_t, double db) override { note(direction, "gain", db); }
    void setAntenna(int direction, size_t, const std::string &name) override { note(direction, "antenna " + name, 0); }
    void setFrequency(int direction, size_t, double hz, const SoapySDR::Kwargs &) override { note(direction, "frequency", hz); }

    SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &, const SoapySDR::Kwargs &) override {
        if (format != SOAPY_SDR_CF32) throw std::runtime_error("only CF32");
        return reinterpret_cast<SoapySDR::Stream *>(&active[direction]);
    }
    int activateStream(SoapySDR::Stream *stream, int, long long, size_t) override { return setActive(stream, true); }
    int deactivateStream(SoapySDR::Stream *stream, int, long long) override { return setActive(stream, false); }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t count, int &flags, long long &timeNs, long) override {
        if (!active[SOAPY_SDR_RX] || position >= number("fail_at", 1e18)) return SOAPY_SDR_STREAM_ERROR;
        if (timesOut(reads)) return SOAPY_SDR_TIMEOUT;
        const double untilOverflow = number("overflow_at", 1e18) - position;
        if (untilOverflow == 0) {
            position += number("lost", 1);
            return SOAPY_SDR_OVERFLOW;
        }
        if (untilOverflow > 0) count = std::min<double>(count, untilOverflow);
        const ssize_t bytes = pread(rxFile, buffers[0], count * sizeof(Sample), position * sizeof(Sample));
        if (bytes < ssize_t(sizeof(Sample))) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            return SOAPY_SDR_TIMEOUT;
        }
        flags = SOAPY_SDR_HAS_TIME;
        timeNs = 1e9 + position * 1e9 / getSampleRate(SOAPY_SDR_RX, 0);
        position += bytes / sizeof(Sample);
        return bytes / sizeof(Sample);
    }

    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t count, int &flags, long long, long) override {
        if (!active[SOAPY_SDR_TX]) return SOAPY_SDR_STREAM_ERROR;
        if (timesOut(writes)) return SOAPY_SDR_TIMEOUT;
        const size_t taken = std::min<size_t>(count, number("most", BUFFER_LEN));
        const Sample *samples = static_cast<const Sample *>(buffers[0]);
        held.insert(held.end(), samples, samples + taken);
        const size_t sent = args.count("full_buffers") ? held.size() / BUFFER_LEN * BUFFER_LEN : held.size();
        if (write(txFile, held.data(), sent * sizeof(Sample)) < 0) return SOAPY_SDR_STREAM_ERROR;
        held.erase(held.begin(), held.begin() + sent);
        if (taken == count && (flags & SOAPY_SDR_END_BURST)) note(SOAPY_SDR_TX, "burst", 0);
        return taken;
    }

private:
    double number(const std::string &key, double fallback) const { return args.count(key) ? std::stod(args.at(key)) : fallback; }

    bool timesOut(size_t &calls) const { return ++calls % size_t(number("timeout_every", 1e18)) == 0; }

    int setActive(SoapySDR::Stream *stream, bool isActive) {
        bool *flag = reinterpret_cast<bool *>(stream);
        note(flag - active, "active", *flag = isActive);
        return 0;
    }

    void note(int direction, const std::string &what, double value) const {
        if (!args.count("log")) return;
        const std::string line = (direction == SOAPY_SDR_TX ? "tx " : "rx ") + what + " " + std::to_string((long long)value) + "\n";
        std::ofstream(args.at("log"), std::ios::app) << line;
    }

    const SoapySDR::Kwargs args;
    int txFile = -1, rxFile = -1;
    bool active[2] = {false, false};
    double rate = 1e6;
    size_t position = 0, reads = 0, writes = 0;
    std::vector<Sample> held;
};

SoapySDR::KwargsList findLoopback(const SoapySDR::Kwargs &) {
    if (std::getenv("LOOPBACK_UNPLUGGED")) return {};
    return {{{"label", "Loopback \x1b[2J"}, {"serial", "42"}}};
}

SoapySDR::Device *makeLoopback(const SoapySDR::Kwargs &args) { return new Loopback(args); }

// A sound card, which SoapySDR lists before most radios.
SoapySDR::KwargsList findAudio(const SoapySDR::Kwargs &) { return {{{"label", "Microphone"}}}; }

SoapySDR::Device *makeAudio(const SoapySDR::Kwargs &) { throw std::runtime_error("the sound card was picked"); }

const SoapySDR::Registry loopback("loopback", &findLoopback, &makeLoopback, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry audio("audio", &findAudio, &makeAudio, SOAPY_SDR_ABI_VERSION);

} // namespace
