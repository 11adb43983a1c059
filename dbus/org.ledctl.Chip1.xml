<?xml version="1.0" encoding="UTF-8"?>
<node>
  <!--
    org.ledctl.Chip1:
    @short_description: One chip

    On /org/ledctl/chip/NAME, with NAME escaped as by sd_bus_path_encode().
  -->
  <interface name="org.ledctl.Chip1">
    <!-- Name: As in the configuration. -->
    <property name="Name" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!-- Driver: As in the configuration. -->
    <property name="Driver" type="s" access="read"/>
    <!-- Bus: As in the configuration; empty for kernel LEDs. -->
    <property name="Bus" type="s" access="read"/>
    <!-- Address: Its 7-bit I2C address; 0 on other buses. -->
    <property name="Address" type="q" access="read"/>
    <!-- Online: It is set up and answered when it was last spoken to. -->
    <property name="Online" type="b" access="read"/>
    <!--
      Statistics:

      Totals since the daemon started: transfers, bytes on the wire and errors; and for its bus's
      worker, wakeups and the worst lateness of one in microseconds. More may be added.
    -->
    <property name="Statistics" type="a{st}" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
  </interface>
</node>
