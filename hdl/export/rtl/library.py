"""Comments for the parts of Amaranth's own library that the cores use, by class and signal."""

MEANINGS = {
    "FFSynchronizer": {
        "i": "asynchronous",
        "o": "the same level, in step with the clock",
    },
    "Processor": {
        "start": "begins a new CRC",
        "data": "the next word of the message",
        "valid": "takes that word",
        "crc": "the CRC of the words so far",
        "crc_reg": "the CRC's running remainder",
        "match_detected": "the words so far end with their own right CRC",
    },
    "SyncFIFOBuffered": {
        "w_data": "the entry to write",
        "w_en": "writes it, if w_rdy is high",
        "w_rdy": "there is room for an entry",
        "r_data": "the oldest entry",
        "r_en": "takes it, if r_rdy is high",
        "r_rdy": "there is an entry to read",
        "produce": "the row to write next",
        "consume": "the row to read next",
        "inner_level": "the entries in the memory",
        "storage": "the entries, but for the one in the output register",
    },
}
